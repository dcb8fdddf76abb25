import { randomBytes } from 'node:crypto';
import { expect } from 'chai';
import { z } from 'zod';
import { clearPassword, sha1Password } from '../../../src/soap/auth/credentials.js';
import { Accounts } from '../../../src/store/accounts/accounts.js';
import { HashQueue } from '../../../src/store/accounts/hash-queue.js';
import { databaseNonces } from '../../../src/store/accounts/nonces.js';
import { accountMigrations } from '../../../src/store/accounts/tables.js';
import { auditMigrations, readAudit } from '../../../src/store/audit.js';
import { SecretBox } from '../../../src/store/secret-box.js';
import { testPki } from '../../soap/wss/support.js';
import { MINUTE } from '../../support/clock.js';
import { freshDatabase } from '../../support/database.js';
import { rejection } from '../../support/rejection.js';

const policy = {
  attributes: z.strictObject({ roles: z.array(z.enum(['read', 'write'])).default([]), eori: z.string().optional() }),
  secrets: [sha1Password],
};
const peerAt = (address = '192.0.2.1', viaTrustedProxy = false) => ({ address, connection: {}, viaTrustedProxy });

describe('the account store', () => {
  const secrets = new SecretBox(randomBytes(32).toString('base64'));
  let now = Date.now();
  const clock = () => new Date(now);
  let database, accounts;
  const node = (service = 'one') => new Accounts(service, policy, { database, secrets, clock });
  const login = (username, password, on = accounts, peer = peerAt()) => on.verify({ username, password, peer });
  const prove = (username, password, peer = peerAt(), scheme = sha1Password) =>
    accounts.verify({ username, peer, scheme, matches: (secret) => secret === scheme.derive(password) });

  before(async () => {
    database = await freshDatabase({ audit: auditMigrations, accounts: accountMigrations });
    await node().create('anna', { password: 'sésame', attributes: { roles: ['read'] } });
  });
  beforeEach(() => (accounts = node()));
  after(() => database.close());

  it('logs in by password and by derived secret, within one service', async () => {
    expect((await login('anna', 'sésame')).attributes).to.eql({ roles: ['read'] });
    expect((await prove('anna', 'sésame')).name).to.equal('anna');
    expect((await rejection(login('anna', 'sésame', node('two')))).failure).to.equal('rejected');
  });

  it('keeps no readable secret, in its table or the audit trail', async () => {
    const stored = JSON.stringify([await database.sql('accounts'), await readAudit(database)]);
    expect(stored).to.include('scrypt$').and.include('account.create');
    expect(stored).not.to.include('sésame').and.not.include(sha1Password.derive('sésame'));
  });

  it('refuses everybody alike, and keeps the reason for the log', async () => {
    await accounts.create('off', { password: 'x', enabled: false });
    await accounts.create('bare', {});
    const attempts = [
      [() => login('anna', 'x'), /is wrong/],
      [() => login('no\0body', 'x'), /no user/],
      [() => login('off', 'x'), /disabled/],
      [() => prove('off', 'x'), /disabled/],
      [() => prove('anna', 'x'), /does not match/],
      [() => prove('anna', 'sésame', peerAt(), clearPassword), /not stored in the 'clear' form/],
      [
        () => accounts.verify({ username: 'bare', peer: peerAt(), scheme: sha1Password, matches: () => true }),
        /no password/,
      ],
    ];
    for (const [attempt, reason] of attempts) {
      const error = await rejection(attempt());
      expect(error).to.include({ failure: 'rejected', message: 'The user name or password is wrong.' });
      expect(error.options.privateReason).to.match(reason);
    }
  });

  it("sees another node's changes at once", async () => {
    await node().create('bert', { password: 'old' });
    await login('bert', 'old');
    await node().update('bert', { password: 'new' });
    await rejection(login('bert', 'old'));
    await login('bert', 'new');
    await node().update('bert', { enabled: false });
    await rejection(login('bert', 'new'));
    await node().delete('bert');
    expect(await accounts.find('bert')).to.equal(undefined);
  });

  it('hashes a right password once, however many requests bring it', async () => {
    const { run } = HashQueue.prototype;
    let hashes = 0;
    HashQueue.prototype.run = function (...args) {
      hashes++;
      return run.apply(this, args);
    };
    try {
      await Promise.all(Array.from({ length: 100 }, () => login('anna', 'sésame')));
      await login('anna', 'sésame');
    } finally {
      HashQueue.prototype.run = run;
    }
    expect(hashes).to.equal(1);
  });

  it('slows a guesser down, and nobody else', async () => {
    const regular = peerAt();
    const proxied = peerAt(undefined, true);
    await Promise.all([regular, proxied].map((peer) => prove('anna', 'sésame', peer)));
    for (let guess = 0; guess < 10; guess++) await rejection(prove('anna', `${guess}`));
    const paced = [peerAt(), peerAt(), peerAt(), peerAt(), proxied].map((peer) => prove('anna', 'sésame', peer));
    const { failure, options } = await rejection(Promise.all(paced));
    expect([failure, options.status]).to.eql(['throttled', 429]);
    await prove('anna', 'sésame', regular);
    await prove('anna', 'sésame', peerAt('192.0.2.2'));
    expect((await Promise.any(paced)).name).to.equal('anna');
    now += MINUTE;
    await Promise.all(Array.from({ length: 10 }, () => prove('anna', 'sésame')));
  });

  it('counts an IPv6 network as one address', async () => {
    for (let guess = 0; guess < 10; guess++) await rejection(prove('anna', `${guess}`, peerAt(`2001:db8::${guess}`)));
    const paced = [1, 2, 3, 4, 5].map((host) => prove('anna', 'sésame', peerAt(`2001:0DB8:0:0:${host}:0:0:1`)));
    expect((await rejection(Promise.all(paced))).failure).to.equal('throttled');
    await prove('anna', 'sésame', peerAt('2001:db8:0:1::1'));
  });

  it('finds the enabled holder of a certificate, of which there is one', async () => {
    const { anna, untrusted } = await testPki();
    await accounts.create('holder', { certificates: [anna.certificate, anna.certificate] });
    expect((await accounts.withCertificate(anna.certificate)).name).to.equal('holder');
    expect(await accounts.withCertificate(untrusted.certificate)).to.equal(undefined);
    expect((await rejection(accounts.create('rival', { certificates: [anna.certificate] }))).code).to.equal('conflict');
    await accounts.update('holder', { enabled: false });
    expect(await accounts.withCertificate(anna.certificate)).to.equal(undefined);
    await accounts.delete('holder');
    await accounts.create('rival', { certificates: [anna.certificate] });
  });

  it('merges attributes and checks them', async () => {
    await accounts.create('carl', { attributes: { eori: 'PT1' } });
    const update = async (attributes) => (await accounts.update('carl', { attributes })).attributes;
    expect(await update({ roles: ['write'] })).to.eql({ roles: ['write'], eori: 'PT1' });
    expect(await update({ eori: null })).to.eql({ roles: ['write'] });
    expect((await rejection(update({ roles: ['root'] }))).message).to.match(/^attributes\.roles\.0: /);
  });

  it('refuses bad names and passwords, and changes that do not fit', async () => {
    const attempts = [
      ...['', ' x', 'a\nb', 'x'.repeat(201)].map((name) => [() => accounts.create(name, {}), 'invalid']),
      [() => accounts.create('dora', { password: '' }), 'invalid'],
      [() => accounts.create('anna', {}), 'conflict'],
      [() => accounts.update('nobody', {}), 'not-found'],
      [() => accounts.delete('nobody'), 'not-found'],
    ];
    for (const [attempt, code] of attempts) expect((await rejection(attempt())).code).to.equal(code);
  });

  it("commits with the service's own changes, or not at all", async () => {
    await rejection(accounts.create('erik', {}, { also: () => Promise.reject(new Error('No.')) }));
    expect([await accounts.find('erik'), await readAudit(database, { subject: 'erik' })]).to.eql([undefined, []]);
  });

  it('gives a nonce to one of two nodes, until it expires', async () => {
    const [first, second, foreign] = ['one', 'one', 'two'].map((service) => databaseNonces(service, database, clock));
    const claim = (store, nonce = 'n') => store.claim(nonce, new Date(now + 1000));
    expect((await Promise.all([claim(first), claim(second)])).sort()).to.eql([false, true]);
    expect(await claim(foreign)).to.equal(true);
    now += 2000;
    expect([await claim(first), await claim(second)]).to.eql([true, false]);
    now += MINUTE;
    await claim(first, 'other');
    expect(await database.sql('nonces')).to.have.length(1);
  });
});

describe('the hash queue', () => {
  it('lets addresses take turns, and turns a flood away', async () => {
    const queue = new HashQueue();
    const order = [];
    const run = (address) => queue.run(address, async () => order.push(address));
    const results = await Promise.allSettled([...Array.from({ length: 70 }, () => run('flood')), run('other')]);
    expect(order.indexOf('other')).to.equal(1);
    expect(results.filter(({ reason }) => reason?.kind === 'busy')).to.have.length(5);
  });
});
