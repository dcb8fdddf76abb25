import { expect } from 'chai';
import type { Browser, Page } from 'playwright-core';
import { signXades } from '../../../src/security/xades/sign.js';
import { parseXml } from '../../../src/xml/parse.js';
import { type Desk, startDesk } from '../../exchange/desk.js';
import { launchChromium, screenshot, signIn } from './browser.js';

describe('the console in Chromium: the back office', () => {
  let desk: Desk, browser: Browser, page: Page;
  const go = (name) => page.getByRole('link', { name }).click();
  const press = (name, scope: Pick<Page, 'getByRole'> = page) =>
    scope.getByRole('button', { name, exact: true }).click();

  before(async () => {
    [desk, browser] = await Promise.all([startDesk(), launchChromium()]);
    page = await browser.newPage({ viewport: { width: 1280, height: 760 } });
    await page.goto(desk.sandbox.info.adminUrl);
    await signIn(page, desk.sandbox.info.adminToken);
  });
  after(() => Promise.all([browser?.close(), desk?.sandbox.stop()]));

  it('reads, answers and acknowledges a document', async () => {
    const { document } = await desk.receive('<form><goods>Žito</goods></form>');
    await desk.sandbox.context.database.transaction(async ({ sql }) => sql('jobs').delete());
    await go('Mailboxes');
    await press('View');
    await page.getByRole('dialog').getByText('Žito').waitFor();
    await page.keyboard.press('Escape');

    await press('Reply');
    await page.getByPlaceholder('Paste it here').fill('<answer>');
    await press('Post');
    await page.getByRole('alert').getByText('content: ').waitFor();
    await screenshot(page, 'reply');
    await page.getByPlaceholder('Paste it here').fill('<answer>Příliš</answer>');
    await press('Post');
    await page.getByRole('cell', { name: 'Letter' }).waitFor();
    await screenshot(page, 'mailboxes');
    const [reply] = await desk.replies(document);
    expect(String(await (await desk.documents.read(reply.content)).bytes())).to.contain('<answer>Příliš</answer>');

    await press('Acknowledge');
    await page.getByRole('cell', { name: 'acknowledged' }).waitFor();
  });

  it('scripts an error and a reply', async () => {
    await go('Scripts');
    const [errors, replies] = ['Errors', 'Replies'].map((name) => page.getByRole('region', { name }));
    await errors.getByRole('combobox', { name: 'Code' }).selectOption('E2');
    await errors.getByRole('spinbutton', { name: 'Times' }).fill('2');
    await press('Add', errors);
    await errors.getByRole('cell', { name: 'Error E2' }).waitFor();
    expect((await desk.api('GET', '/scripts/errors')).body).to.eql([{ code: 'E2', times: 2, delaySeconds: 0 }]);
    await replies.getByPlaceholder('Paste it here').fill('<unclosed>');
    await press('Add', replies);
    await replies.getByRole('cell', { name: 'Your reply' }).waitFor();
    await screenshot(page, 'scripts');
  });

  it('retries and discards a dead job', async () => {
    await desk.receive();
    await desk.sandbox.drainJobs();
    await go('Jobs');
    const job = page.getByRole('row', { name: 'desk.simulate' });
    await job.getByText('The reply was refused').waitFor();
    await screenshot(page, 'jobs');
    await press('Retry', job);
    await job.getByText('pending').waitFor();
    page.once('dialog', (dialog) => dialog.accept());
    await press('Discard', job);
    await job.waitFor({ state: 'detached' });
  });

  it('explains a broken signature', async () => {
    const credential = await desk.sandbox.issue({ subject: 'CN=Anna' });
    const signed = signXades(parseXml('<invoice>100</invoice>'), { signingTime: new Date(), credential });
    await go('Signatures');
    await page
      .getByLabel('Document as a file')
      .setInputFiles({ name: 'a.xml', mimeType: 'text/xml', buffer: Buffer.from(signed) });
    await press('Check');
    await page.getByRole('heading', { name: 'Valid', exact: true }).waitFor();
    await page.getByPlaceholder('Paste it here').first().fill(signed.replace('>100<', '>900<'));
    await press('Check');
    await page.getByText('Actual digest').waitFor();
    await screenshot(page, 'signatures');
  });
});
