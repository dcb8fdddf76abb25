import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { z } from 'zod';
import { defineService } from '../../src/services/service.js';
import { basic } from '../../src/soap/auth/basic.js';
import { clientCertificate } from '../../src/soap/auth/client-certificate.js';
import { mapCaller } from '../../src/soap/auth/combine.js';
import { echoEndpoint, envelope } from '../soap/wss/support.js';
import { startSandbox } from '../support/sandbox.js';

const desk = defineService({
  name: 'desk',
  settings: z.object({}),
  accounts: { attributes: z.strictObject({ role: z.enum(['clerk', 'chief']) }) },
  sandbox: {
    identities: {
      'desk-clerk': { username: 'clerk@desk.test', subject: 'CN=Clerk', account: { role: 'clerk' } },
      'desk-visitor': { subject: 'CN=Visitor' },
    },
  },
  start({ accounts, trust }) {
    const authenticators = {
      '/basic': basic({ credentials: accounts }),
      '/tls': clientCertificate({ trust, callerOf: (certificate) => accounts.withCertificate(certificate) }),
    };
    const routes = Object.entries(authenticators).map(([path, authenticator]) =>
      echoEndpoint({ path, authenticate: mapCaller(authenticator, ({ attributes }) => attributes.role) }),
    );
    return { routes };
  },
});

describe('managing accounts', () => {
  let sandbox;
  before(async () => (sandbox = await startSandbox({ services: [desk] })));
  after(() => sandbox.stop());
  const roleOf = async (options) =>
    /caller>(\w+)</.exec((await sandbox.post(options.as ? '/tls' : '/basic', envelope(), options)).text)?.[1];

  it('starts with the accounts of sandbox identities, and keeps their attributes across a restart', async () => {
    expect([await roleOf({ basic: 'desk-clerk' }), await roleOf({ as: 'desk-clerk' })]).to.eql(['clerk', 'clerk']);
    await sandbox.admin('PATCH', '/api/accounts/desk/clerk%40desk.test', {
      attributes: { role: 'chief' },
      removePassword: true,
    });
    expect(await roleOf({ basic: 'desk-clerk' })).to.equal(undefined);
    await sandbox.restart();
    expect(await roleOf({ basic: 'desk-clerk' })).to.equal('chief');
  });

  it('adds one from the command line, and shows its password once', async () => {
    const { cert } = sandbox.info.identities['desk-visitor'];
    expect(await roleOf({ as: 'desk-visitor' })).to.equal(undefined);
    const flags = ['--generate-password', '--certificates', cert, '--attributes', '{"role":"chief"}'];
    const { stdout, stderr } = await sandbox.cli(['account', 'add', 'desk', 'PT1/2', ...flags]);
    expect(stderr).to.equal('');
    const { password, certificates } = JSON.parse(stdout);
    expect(certificates[0].subject).to.equal('CN=Visitor');
    expect(await roleOf({ basic: { username: 'PT1/2', password } })).to.equal('chief');
    expect(await roleOf({ as: 'desk-visitor' })).to.equal('chief');
    const shown = await sandbox.admin('GET', '/api/accounts/desk/PT1%2F2');
    expect(shown.body).to.include({ hasPassword: true });
    expect(shown.text + JSON.stringify(sandbox.logs)).not.to.include(password);
  });

  it('lists in pages, and removes', async () => {
    for (const name of ['x1', 'x2', 'x3'])
      await sandbox.admin('POST', `/api/accounts/desk/${name}`, { attributes: { role: 'clerk' } });
    expect((await sandbox.admin('DELETE', '/api/accounts/desk/x2')).status).to.equal(204);
    const { body } = await sandbox.admin('GET', '/api/accounts/desk?after=x1&limit=1');
    expect(body.map(({ name }) => name)).to.eql(['x3']);
  });

  it("starts after an identity's certificate was given to another account", async () => {
    const certificates = [readFileSync(sandbox.info.identities['desk-clerk'].cert, 'base64')];
    await sandbox.admin('PATCH', '/api/accounts/desk/clerk%40desk.test', { removeCertificates: true });
    await sandbox.admin('POST', '/api/accounts/desk/heir', { certificates, attributes: { role: 'clerk' } });
    await sandbox.restart();
    expect(
      (await sandbox.context.accounts.withCertificate(sandbox.credential('desk-clerk').certificate)).name,
    ).to.equal('heir');
  });

  it('explains what it refuses', async () => {
    const attributes = { role: 'clerk' };
    const taken = readFileSync(sandbox.info.identities['desk-clerk'].cert, 'base64');
    const cases = [
      ['GET', 'other', undefined, 404, /Those that have: desk/],
      ['GET', 'desk/nobody', undefined, 404, /no account 'nobody'/],
      ['POST', 'desk/new', {}, 400, /attributes\.role/],
      ['POST', 'desk/new', { attributes, certificates: ['AAAA'] }, 400, /not an X.509 certificate/],
      ['POST', 'desk/new', { attributes, password: 'x', generatePassword: true }, 400, /only one of/],
      ['POST', 'desk/new', { attributes, certificates: [taken] }, 409, /has this certificate/],
    ];
    for (const [method, path, body, status, reason] of cases) {
      const reply = await sandbox.admin(method, `/api/accounts/${path}`, body);
      expect(reply.status, reply.text).to.equal(status);
      expect(reply.text).to.match(reason);
    }
  });
});
