import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import type { Browser, Page } from 'playwright-core';
import { projectRoot } from '../../support/reference.js';
import { startSandbox, type TestSandbox } from '../../support/sandbox.js';
import { launchChromium, screenshot, signIn } from './browser.js';

const smp = (
  id,
  address = '<PhysicalAddress>192.0.2.1</PhysicalAddress>',
) => `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/">
<s:Body>
<CreateServiceMetadataPublisherService xmlns="http://busdox.org/serviceMetadata/locator/1.0/">
<PublisherEndpoint>
<LogicalAddress>https://smp.example.org</LogicalAddress>
${address}
</PublisherEndpoint>
<ServiceMetadataPublisherID>${id}</ServiceMetadataPublisherID>
</CreateServiceMetadataPublisherService>
</s:Body>
</s:Envelope>`;

describe('the console in Chromium: exchanges and services', () => {
  let sandbox: TestSandbox, browser: Browser, page: Page;
  const complaints = [];
  const create = (body) => sandbox.post('/edelivery-sml/manageservicemetadata', body, { as: 'sml-smp' });
  function subscribe(password, more = '') {
    const body = readFileSync(join(projectRoot, 'fixtures/xvergabe/subscribe.xml'), 'utf8');
    const options = { as: 'xvergabe-bidder', headers: { 'content-type': 'application/soap+xml' } };
    return sandbox.post(
      '/xvergabe',
      body.replace('PASSWORD</wsse:Password>', `${password}</wsse:Password>${more}`),
      options,
    );
  }
  const verdict = (text) => page.locator('.verdict', { hasText: text }).waitFor();

  before(async () => {
    [sandbox, browser] = await Promise.all([startSandbox({ services: ['sml', 'xvergabe'] }), launchChromium()]);
    page = await browser.newPage({ viewport: { width: 1280, height: 760 } });
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on(
      'console',
      (message) => /Content Security Policy|Trusted/.test(message.text()) && complaints.push(message.text()),
    );
    page.on('request', (request) => request.url().includes(sandbox.info.adminUrl) || complaints.push(request.url()));
    const { password } = sandbox.login('xvergabe-bidder');
    const created = `<Created xmlns="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd">${new Date(Date.now() - 3_600_000).toJSON()}</Created>`;
    await sandbox.get('/xvergabe?wsdl');
    await subscribe('not-the-password');
    await subscribe(password, created);
    await subscribe(password);
    await create(smp('first-smp'));
    await create(smp('second-smp', '<IpAddress>192.0.2.2</IpAddress>'));
    await create(smp('second-smp'));
  });
  afterEach(() => expect(complaints).to.eql([]));
  after(() => Promise.all([browser?.close(), sandbox?.stop()]));

  it('lets in only with the admin token', async () => {
    await page.goto(sandbox.info.adminUrl);
    await signIn(page, 'a-wrong-token');
    expect(await page.getByRole('alert').textContent()).to.equal('That is not the admin token.');
    await screenshot(page, 'login');
    await signIn(page, sandbox.info.adminToken);
    await page.locator('.row').nth(6).waitFor();
  });

  it('shows in one click why a request was refused, and on which line', async () => {
    await page.getByRole('link', { name: /IpAddress/ }).click();
    await verdict(/“validate”Line 6: .*IpAddress.*not expected/);
    expect(await page.locator('.blamed').textContent()).to.equal('<IpAddress>192.0.2.2</IpAddress>');
    expect(await page.locator('.steps .failed').textContent()).to.contain('validate');
    await screenshot(page, 'refused');
  });

  it('is searched and walked with the keyboard, and shows no password', async () => {
    await page.getByLabel('Refused only').press('Space');
    await page.keyboard.press('/');
    await page.keyboard.type('xvergabe');
    await page.locator('.row').nth(2).waitFor({ state: 'detached' });
    await page.keyboard.press('ArrowDown');
    await verdict(/“freshness”.*36\d\d seconds before our time/);
    await page.keyboard.press('j');
    await verdict('“password”');
    const request = await page.getByRole('region', { name: 'Request' }).textContent();
    expect(request).to.contain('<wsse:Password>••••••<').and.not.contain('not-the-password');
    await screenshot(page, 'password');
    await page.getByRole('searchbox').fill('');
  });

  it('shows a new request by itself, with its markup as text', async () => {
    const markup = '<img src="x" onerror="document.title=1"><script>document.title=1</script>';
    await create(`<html>${markup}</html>`);
    await page.locator('.row', { hasText: 'POST /edelivery-sml' }).click();
    await page.locator('.code', { hasText: '<html>' }).waitFor();
    await page.getByRole('button', { name: 'As sent' }).first().click();
    expect(await page.locator('.code').first().textContent()).to.contain(markup);
    expect(await page.locator('main img, main script').count()).to.equal(0);
  });

  it('links the contracts and hands out the credentials', async () => {
    await page.getByRole('link', { name: 'Services' }).click();
    const service = page.getByRole('region', { name: 'xvergabe' });
    expect(await service.getByRole('link').getAttribute('href')).to.equal(`${sandbox.url}/xvergabe?wsdl`);
    await screenshot(page, 'services');
    await service.getByRole('button', { name: 'Show' }).first().click();
    await service.getByText(sandbox.login('xvergabe-bidder').password).waitFor();
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('button', { name: 'sml-smp.p12' }).click(),
    ]);
    expect(readFileSync(await download.path())).to.eql(readFileSync(sandbox.info.identities['sml-smp'].p12));
  });

  it('forgets the token on signing out', async () => {
    await page.getByRole('button', { name: 'Sign out' }).click();
    await page.getByLabel('Admin token').waitFor();
    expect(await page.evaluate('sessionStorage.length')).to.equal(0);
  });
});
