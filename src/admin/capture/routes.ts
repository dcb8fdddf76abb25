import { z } from 'zod';
import { AdminError, adminRoute, type AdminRoute, limitField } from '../../api/route.js';
import type { Capture } from './capture.js';
import { exchangeSummary, exchangeView } from './exchange.js';

/** Each route first writes what this node still holds, so a script finds the request that it has just sent. */
export function captureRoutes(capture: Capture): AdminRoute[] {
  const { exchanges } = capture;
  return [
    adminRoute({
      method: 'GET',
      path: '/api/exchanges',
      command: 'exchange list',
      summary: 'List captured exchanges, newest first',
      polled: true,
      query: z.object({
        service: z.string().optional(),
        refused: z.boolean().optional(),
        search: z.string().max(200).optional().describe('Words that must all occur, in the summary or a body'),
        before: z.int().optional().describe('Only exchanges with a lower sequence'),
        limit: limitField,
      }),
      response: z.array(exchangeSummary.extend({ sequence: z.int() })),
      handle: ({ query }) => capture.flush().then(() => exchanges.list(query)),
    }),
    adminRoute({
      method: 'GET',
      path: '/api/exchanges/:id',
      command: 'exchange show',
      summary: 'Show a request with its reply, its steps and the cause of a refusal',
      params: z.object({ id: z.string() }),
      response: exchangeView,
      errors: { 'not-found': 'It was not captured, or has been removed' },
      async handle({ params: { id } }) {
        await capture.flush();
        const exchange = await exchanges.find(id);
        if (!exchange) throw new AdminError('not-found', `The exchange '${id}' was not captured, or has been removed`);
        return exchange;
      },
    }),
    adminRoute({
      method: 'DELETE',
      path: '/api/exchanges',
      command: 'exchange clear',
      summary: 'Remove every captured exchange',
      handle: () => capture.flush().then(() => exchanges.clear()),
    }),
  ];
}
