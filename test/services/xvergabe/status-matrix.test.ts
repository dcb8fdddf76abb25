import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { HOUR } from '../../support/clock.js';
import { ANNA, BERT, outcome, usePlatform } from './support.js';

const OK = 'OK';
const LATE = 'DEADLINE_EXPIRED';
const NO_OPERATION = 'error OPERATION_NOT_ALLOWED';
const NO_MESSAGE = 'error MESSAGE_NOT_ALLOWED';
const GONE = 'error TENDER_NOT_FOUND';

// `other` is getTenderIDs, getMessages, getDocument and sendMessage. The last two columns hold for the message and its
// withdrawal, both in sendSynchronousMessage and in getOSCITransferID.
// prettier-ignore
const MATRIX = [
  // status                            contest  subscribe     other participation  offer
  ['PARTICIPATION_PHASE',              true,    OK,           OK,   OK,            NO_MESSAGE],
  ['PARTICIPATION_EVALUATION_PHASE',   true,    NO_OPERATION, OK,   LATE,          NO_MESSAGE],
  ['BIDDING_PHASE',                    true,    NO_OPERATION, OK,   NO_MESSAGE,    OK],
  ['BIDDING_PHASE',                    false,   OK,           OK,   NO_MESSAGE,    OK],
  ['TENDER_EVALUATION_PHASE',          true,    NO_OPERATION, OK,   NO_MESSAGE,    LATE],
  ['TENDER_EVALUATION_PHASE',          false,   NO_OPERATION, OK,   NO_MESSAGE,    LATE],
  ['CLOSED',                           true,    NO_OPERATION, OK,   NO_OPERATION,  NO_OPERATION],
  ['CANCELLED',                        true,    NO_OPERATION, OK,   NO_OPERATION,  NO_OPERATION],
  ['ARCHIVED',                         true,    GONE,         GONE, GONE,          GONE],
] as const;

describe('XVergabe status model', () => {
  const platform = usePlatform();

  /** Leads a tender into a status, with a participation and an offer of Anna's wherever they can exist. */
  async function reach(status, contest, byOsci) {
    const { sandbox } = platform;
    const fields = { ...(contest && platform.contest()), ...(byOsci && { osci: platform.osci() }) };
    const tender = await platform.tender(fields, ANNA);
    const anna = tender.bidder();
    const invitation = await anna.latest(contest ? 'invitationToParticipation' : 'invitationToTender');
    const ids = Object.fromEntries(
      ['itpMessageID', 'ittMessageID', 'participationID', 'offerID'].map((name) => [name, randomUUID()]),
    );
    async function handIn(kind, reference, invitationKind) {
      const id = (ids[reference] = await anna.latestId(invitationKind));
      if (byOsci) {
        const { transferID } = await anna.transferId({ [reference]: id });
        const arrival = { receivedAt: platform.in(0), processCard: 'AA==' };
        await sandbox.admin('POST', `/api/xvergabe/transfers/${transferID}/arrivals`, arrival);
      } else await (kind === 'offer' ? anna.offer() : anna.participate());
      ids[`${kind}ID`] = (await anna.latest(`${kind}DeliveryReceipt`)).document[`${kind}ID`];
    }
    const steps = [
      ...(contest
        ? [
            () => handIn('participation', 'itpMessageID', 'invitationToParticipation'),
            () => sandbox.clock.advance(HOUR),
          ]
        : []),
      async () => {
        if (contest) await tender.post('/select', { bidders: [ANNA], offerDeadline: platform.in(HOUR) });
        await handIn('offer', 'ittMessageID', 'invitationToTender');
      },
      () => sandbox.clock.advance(HOUR),
      () => (status === 'CANCELLED' ? tender.post('/cancel') : tender.post('/award', { bidder: ANNA })),
      () => tender.post('/archive'),
    ];
    for (const step of steps) {
      await step();
      if ((await tender.get()).status === status) return { tender, anna, ids, invitation };
    }
    throw new Error(`The tender never reached ${status}`);
  }

  for (const [status, contest, subscribe, other, participation, offer] of MATRIX) {
    const title = `${status} ${contest ? 'with' : 'without'} a contest`;
    const submissions = [participation, participation, offer, offer];

    it(`${title}: every operation and message`, async () => {
      const { tender, anna, ids, invitation } = await reach(status, contest, false);
      const listed = await anna.client.getTenderIDs({});
      expect({
        subscribe: outcome(await tender.bidder(BERT).subscribe()),
        getTenderIDs: listed.tenderInformation.some(({ tenderID }) => tenderID === tender.id) ? outcome(listed) : GONE,
        getMessages: outcome(await anna.getMessages()),
        getMessagesById: outcome(await anna.client.getMessages({ messageID: invitation.messageHeader.messageID })),
        getDocument: outcome(await anna.download(invitation.document.tenderDocument[0].providedDocument)),
        sendMessage: outcome(await anna.ask()),
        sendSynchronousMessage: [
          await anna.participate({ invitation: ids.itpMessageID }),
          await anna.withdraw('participation', ids.participationID),
          await anna.offer({ invitation: ids.ittMessageID }),
          await anna.withdraw('offer', ids.offerID),
        ].map(outcome),
      }).to.deep.equal({
        subscribe,
        getTenderIDs: other,
        getMessages: other,
        getMessagesById: other,
        getDocument: other,
        sendMessage: other,
        sendSynchronousMessage: submissions,
      });
      if (status === 'ARCHIVED') return;
      expect((await anna.latest('tenderMetaInformation')).document.progress.status).to.equal(status);
    });

    it(`${title}: every purpose of getOSCITransferID`, async () => {
      const { anna, ids } = await reach(status, contest, true);
      const purposes = ['itpMessageID', 'participationID', 'ittMessageID', 'offerID'];
      const replies = await Promise.all(purposes.map((name) => anna.transferId({ [name]: ids[name] })));
      expect(replies.map(outcome)).to.deep.equal(submissions);
    });
  }
});
