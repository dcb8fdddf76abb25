import { z } from 'zod';
import { AdminError, adminRoute, fileField, timeField } from '../../src/api/route.js';
import { curlExample } from '../../src/services/sandbox.js';
import { defineService, pathSetting } from '../../src/services/service.js';
import { plainText } from '../../src/soap/http/route.js';

/** A small service that uses each part of the platform, for the platform's own tests. */
export const notes = defineService({
  name: 'note-pad',
  settings: z.object({ greeting: z.string(), pageSize: z.int().default(10), files: z.array(pathSetting).default([]) }),
  migrations: [
    { name: 'create', up: (sql) => sql.raw('create table notes (id text primary key, blob_id text not null)') },
  ],
  sandbox: {
    settings: { greeting: 'Hello' },
    identities: { writer: { subject: 'CN=Writer', username: 'writer', fields: { eori: 'PT1' } } },
    example: (info) => curlExample(info, { path: '/who', certificate: 'writer', body: "<it's/>" }),
  },
  start({ settings, database, blobs, audit }) {
    const params = z.object({ id: z.string() });
    return {
      routes: [
        {
          path: '/who',
          handle: async ({ peer }) =>
            plainText(200, [settings.greeting, ...peer.certificates().map((one) => one.subject)].join(' ')),
        },
      ],
      readiness: { greeting: async () => settings.greeting || Promise.reject(new Error('secret reason')) },
      adminRoutes: [
        adminRoute({
          method: 'PUT',
          path: '/api/note-pad/notes/:id',
          command: 'note-pad put',
          summary: 'Store a note',
          params,
          body: z.object({
            content: fileField,
            dueAt: timeField.optional(),
            tags: z.array(z.string()).default([]),
            urgent: z.boolean().default(false),
            title: z.string().optional(),
          }),
          response: z.object({
            id: z.string(),
            dueAt: z.date().optional(),
            tags: z.array(z.string()),
            urgent: z.boolean(),
            title: z.string().optional(),
          }),
          async handle({ params: { id }, body }) {
            const blob = await blobs.put(body.content);
            await database.transaction(async (tx) => {
              await blobs.keep(tx, blob);
              await tx.sql('notes').insert({ id, blob_id: blob.id });
              await audit.record(tx, { actor: 'admin', action: 'note.put', subject: id, details: { tags: body.tags } });
            });
            return { id, ...body };
          },
        }),
        adminRoute({
          method: 'GET',
          path: '/api/note-pad/notes/:id',
          command: 'note-pad get',
          summary: 'Download a note',
          params,
          response: 'download',
          errors: { 'not-found': 'There is no such note' },
          async handle({ params: { id } }) {
            const note = await database.sql('notes').where({ id }).first();
            if (!note) throw new AdminError('not-found', `There is no note ${id}`);
            return { content: (await blobs.get(note.blob_id)).binary, filename: id };
          },
        }),
      ],
    };
  },
});
