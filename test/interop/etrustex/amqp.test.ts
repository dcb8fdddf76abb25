import type { Channel, ChannelModel, GetMessage } from 'amqplib';
import { expect } from 'chai';
import { split, texts, useNode } from '../../services/etrustex/support/node.js';
import { attached, bundle } from '../../services/etrustex/support/requests.js';
import { HOUR } from '../../support/clock.js';
import { RabbitMq } from './rabbitmq.js';

describe('e-TrustEx store-and-forward to RabbitMQ', () => {
  const [node, broker, queue] = [useNode(), new RabbitMq(), 'back-office'];
  let connection: ChannelModel;
  let channel: Channel;

  before(async () => {
    connection = await broker.start();
    channel = await connection.createChannel();
    await node.admin('POST', 'destinations', { party: node.receiver.id, url: broker.url, queue });
  });
  after(() => (connection?.close() ?? Promise.resolve()).finally(() => broker.stop()));

  it('keeps documents while the queue is missing, then delivers them in order with their files', async () => {
    const file = Buffer.alloc(100_000, '\xff\0', 'latin1');
    await node.sender.ok(bundle('B'));
    await node.sender.ok(attached('A', 'B', { file }));
    expect(JSON.stringify(await node.admin('GET', '/api/jobs'))).to.contain("no queue 'back-office'");
    await channel.assertQueue(queue, { durable: true });
    await node.sandbox.advance(HOUR);

    const taken = [await channel.get(queue), await channel.get(queue)] as GetMessage[];
    expect(await channel.get(queue)).to.be.false;
    expect(taken.map(({ properties }) => [properties.type, properties.deliveryMode])).to.eql([
      ['BDL', 2],
      ['916', 2],
    ]);
    const [first, second] = taken.map(({ properties, content }) => split(properties.contentType, content));
    expect(texts(first.root, 'SubmitDocumentBundleRequest/DocumentBundle/ID')).to.eql(['B']);
    expect(second.files[0].bytes.equals(file)).to.be.true;
  });
});
