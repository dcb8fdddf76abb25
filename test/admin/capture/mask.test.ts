import { expect } from 'chai';
import fc from 'fast-check';
import { Masker, maskHeaders } from '../../../src/admin/capture/mask.js';
import { escapeAttribute, escapeText } from '../../../src/xml/write.js';

const mask = (text, names?) => new Masker(names).request(text);

describe('masking', () => {
  it('hides the value and keeps everything else, line breaks included', () => {
    const token = (password, nonce) =>
      `<w:UsernameToken><w:Username>anna</w:Username><w:Password Type="a>b">${password}</w:Password>` +
      `<Nonce>${nonce}</Nonce><Secret/><BinarySecurityToken>MIIB</BinarySecurityToken></w:UsernameToken>`;
    expect(mask(token('hunter2', 'abc\r\ndef'))).to.equal(token('••••••', '••••••\r\n'));
    expect(mask(`<A Id="7" Password='x"y' z="1"/>`)).to.equal(`<A Id="7" Password='••••••' z="1"/>`);
  });

  const hidden = {
    'in another case and prefix': '<ž:PASSWORD>hunter2</ž:PASSWORD>',
    'in a longer name': '<newPassword>hunter2</newPassword><accessToken>hunter2</accessToken>',
    'in CDATA that holds its end tag': '<Password><![CDATA[</Password>hunter2]]></Password>',
    'after a comment that holds its end tag': '<Password><!-- </Password> -->hunter2</Password>',
    'in a comment': '<!-- <Password>hunter2</Password> -->',
    'in a nested element': '<Password><Password>a</Password>hunter2</Password>',
    'without an end tag': '<Password>hunter2</Pasword><b/>',
    'with a misspelt start tag': '<Pasword>hunter2</Password>',
    'without the first bracket': '<a>Password>hunter2</Password>',
    'with an open start tag': '<Password hunter2</Password>',
    'with an open quote': '<Password Type="x>hunter2</Password>',
    'in an attribute without quotes': '<a Password=hunter2/>',
    'in an attribute with a stray quote': '<a Password="x"hunter2"/>',
    'in an attribute that is cut short': '<a Password = "hunter2',
    'in an attribute of a secret element': '<Password nonce="hunter2"/>',
    'in escaped XML': '<a>&lt;b Password=&quot;hunter2&quot;/&gt;&#60;&#x50;assword>hunter2&#60;/Password></a>',
    'in XML that is escaped twice': '<a>&amp;lt;Password&amp;gt;hunter2&amp;lt;/Password&amp;gt;</a>',
    'between NULs': [...'<a><Password>hunter2</Password></a>'].join('\0'),
    'in JSON': '{"key": "hunter2"}',
    'in MIME parts around the envelope': '--b\n\nhunter2\n--b\n\n<s:Envelope></s:Envelope>\n--b\n\nhunter2',
  };
  for (const [where, text] of Object.entries(hidden)) {
    it(`hides a secret ${where}`, () =>
      expect(mask(text).replaceAll('\0', '')).to.contain('••').and.not.contain('hunter2'));
  }

  it("hides a service's own names only for that service", () => {
    expect(mask('<a:migrationKey>k</a:migrationKey>', ['MigrationKey'])).to.equal(
      '<a:migrationKey>••••••</a:migrationKey>',
    );
    expect(mask('<MigrationKey>k</MigrationKey>')).to.contain('>k<');
  });

  it('hides a secret where a refusal or a reply quotes it', () => {
    const masker = new Masker(['Key']);
    masker.request('<Key>fish &amp; chips</Key>');
    expect(masker.reason('No such key: fish & chips.')).to.equal('No such key: ••••••.');
    expect(masker.reply('<f>fish &amp; chips</f>')).to.equal('<f>••••••</f>');
    const complaint = (name, value) => `Line 2: Element '{urn:x}${name}': '${value}' is not a valid value of 'xs:int'.`;
    expect(masker.reason(complaint('Key', "it's"))).to.equal(complaint('Key', '••••••'));
    expect(masker.reason(complaint('Other', 'shown'))).to.equal(complaint('Other', 'shown'));
  });

  it('hides any secret at any level of escaping, wherever the text is cut', () => {
    const noise = fc.string({
      unit: fc.constantFrom('<', '>', '"', "'", '&', ' ', '\n', '=', '</Password>', ']]>', '😀'),
    });
    const property = fc.property(noise, noise, fc.nat(2), fc.nat(), (before, after, levels, cut) => {
      const secret = `§${before}§${after}§`;
      let text = `<b Password="${escapeAttribute(secret)}">${escapeText(before)}<Password>${escapeText(secret)}</Password></b>`;
      for (let level = 0; level < levels; level++) text = `<a>${escapeAttribute(text)}</a>`;
      expect(mask(text) + mask(text.slice(0, cut % text.length))).not.to.contain('§');
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  it('shows only the headers that are known to be harmless', () => {
    const headers = {
      soapaction: 'a',
      authorization: 'NTLM TlRM',
      'monitor-token': 'x',
      cookie: ['y'],
      'www-authenticate': 'NTLM',
    };
    expect(maskHeaders(headers).map(([, value]) => value)).to.eql(['a', 'NTLM ••••••', '••••••', '••••••', 'NTLM']);
    expect(maskHeaders({ authorization: 'hunter2 x' })).to.eql([['authorization', '••••••']]);
  });
});
