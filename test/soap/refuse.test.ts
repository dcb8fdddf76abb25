import { expect } from 'chai';
import { RequestError } from '../../src/soap/errors.js';
import { SoapFault } from '../../src/soap/fault.js';
import { withHeaders } from '../../src/soap/outgoing.js';
import { resolveQName, textOf } from '../../src/xml/tree.js';
import { elementsIn, envelope, order, serveShop, stopServers, textIn } from './support/shop.js';

const subcode = { namespace: 'urn:security', name: 'Denied' };
const denying = (reads, options = {}) => ({
  reads,
  authenticate: () => Promise.reject(new RequestError('unauthenticated', 'No entry.', options)),
});

describe('faults of an endpoint', () => {
  afterEach(stopServers);

  it('sends a declared fault with its detail: HTTP 500 in SOAP 1.1, 400 for a Sender in SOAP 1.2', async () => {
    const { post } = await serveShop();
    const old = await post(envelope(order('unicorn')));
    expect([old.status, textIn(old, 'faultstring'), textIn(old, 'Item')]).to.eql([500, 'None left', 'unicorn']);
    expect(elementsIn(old, 'SoldOut')[0].parent).to.include({ namespace: '', name: 'detail' });
    const current = await post(envelope(order('unicorn'), { version: '1.2' }), { version: '1.2' });
    expect([current.status, textIn(current, 'Value'), textIn(current, 'Text')]).to.eql([
      400,
      'soap:Sender',
      'None left',
    ]);
    expect(elementsIn(current, 'SoldOut')[0].parent.name).to.equal('Detail');
  });

  it('gives only the request id of an unexpected error, and records the rest', async () => {
    const { post, records } = await serveShop();
    const reply = await post(envelope(order('crash')));
    expect(textIn(reply, 'faultcode')).to.equal('soap:Server');
    expect(reply.text).to.include(reply.headers['x-request-id']).and.not.include('hunter2');
    expect(records[0].steps.at(-1)).to.eql({ name: 'handle', failure: 'the database password is hunter2' });
  });

  it('withholds a reply that is against the contract', async () => {
    const { post, records } = await serveShop();
    const reply = await post(envelope(order('priceless')));
    expect(textIn(reply, 'faultcode')).to.equal('soap:Server');
    expect(records[0].refusal).to.match(/total/i);
  });

  it('writes a subcode as each version has it, and keeps the private reason to the record', async () => {
    const { post, records } = await serveShop({
      authenticate: denying('message', { subcode, privateReason: 'expired' }),
    });
    const [faultcode] = elementsIn(await post(envelope(order())), 'faultcode');
    const reply = await post(envelope(order(), { version: '1.2' }), { version: '1.2' });
    const [, value] = elementsIn(reply, 'Value');
    expect([faultcode, value].map((element) => resolveQName(element, textOf(element)))).to.eql([subcode, subcode]);
    expect(reply.text).not.to.include('expired');
    expect(records[0].refusal).to.equal('expired');
  });

  it('authenticates before it validates', async () => {
    const { post } = await serveShop({ authenticate: denying('message') });
    expect(textIn(await post(envelope(order('tea', 'two'))), 'faultstring')).to.equal('No entry.');
  });

  it("maps the engine's errors and unexpected ones into the service's vocabulary", async () => {
    const mapError = (error, { operation }) =>
      error instanceof RequestError ? new SoapFault(`${error.kind} in ${operation?.name}`) : undefined;
    const { post } = await serveShop({ mapError });
    const reasons = [];
    for (const message of ['<', envelope(order('tea', 'two')), envelope(order('crash'))]) {
      reasons.push(textIn(await post(message), 'faultstring'));
    }
    expect(reasons).to.eql(['malformed in undefined', 'invalid in Order', 'internal in Order']);
  });

  it("uses a fault's own HTTP status", async () => {
    const { post } = await serveShop({ mapError: () => new SoapFault('Unreadable', { status: 400 }) });
    expect((await post('<')).status).to.equal(400);
  });

  it('survives a mapping that throws', async () => {
    const { post } = await serveShop({ mapError: () => JSON.parse('{') });
    expect(textIn(await post('<'), 'faultstring')).to.include('not well-formed');
  });

  it('can report a refused caller inside an ordinary reply', async () => {
    const replyOnError = { order: (error) => ({ text: error.message, total: '0' }) };
    const { post, calls } = await serveShop({ authenticate: denying('transport'), replyOnError });
    const reply = await post(envelope(order()));
    expect([reply.status, textIn(reply, 'Text')]).to.eql([200, 'No entry.']);
    expect(textIn(await post(envelope('<Other/>')), 'faultstring')).to.equal('No entry.');
    expect(calls).to.eql([]);
  });

  it('lets an outer interceptor see the fault of an inner one', async () => {
    const stamp = {
      understands: [{ namespace: 'urn:x', name: 'Stamp' }],
      async intercept(request, next) {
        const response = await next(request);
        return { ...response, message: withHeaders(response.message, `<Seen>${response.fault.message}</Seen>`) };
      },
    };
    const failing = { intercept: () => Promise.reject(new RequestError('invalid', 'Inner')) };
    const { post } = await serveShop({ interceptors: [stamp, failing] });
    const reply = await post(envelope(order(), { header: '<Stamp xmlns="urn:x" e:mustUnderstand="1"/>' }));
    expect(textIn(reply, 'Seen')).to.equal('Inner');
  });
});
