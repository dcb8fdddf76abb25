import type { Call, Login } from '../../services/conversation.js';
import { type Markup, xml } from '../../xml/write.js';

const PASSWORD_TYPES: Partial<Record<Login['scheme'], string>> = {
  'password-text': 'PasswordText',
  'password-sha1-digest': 'PasswordDigest Ext',
};
const BINARY_SECURITY_TOKEN = 1;

const passwordOf = ({ identity, password }: Login): string => password ?? `{{${identity}.password}}`;

export const keystoreOf = (identity: string): string => `${identity}.p12`;

/** The WS-Security configuration that a call needs, if any. Equal ones have equal names. */
export function outgoingOf({ login, signer }: Call): { name: string; markup: Markup } | undefined {
  const passwordType = login && PASSWORD_TYPES[login.scheme];
  if (!passwordType && !signer) return undefined;
  const token = passwordType && `Token of ${login.identity}${login.password ? ` with ${login.password}` : ''}`;
  const name = [token, signer && `Signature of ${signer}`].filter(Boolean).join(', ');
  const username =
    passwordType &&
    xml`
      <con:entry type="Username" username="{{${login.identity}.username}}" password="${passwordOf(login)}">
        <con:configuration><addCreated>true</addCreated><addNonce>true</addNonce><passwordType>${passwordType}</passwordType></con:configuration>
      </con:entry>`;
  const signature =
    signer &&
    xml`
      <con:entry type="Signature" username="${signer}" password="{{${signer}.p12Password}}">
        <con:configuration>
          <crypto>${keystoreOf(signer)}</crypto>
          <keyIdentifierType>${BINARY_SECURITY_TOKEN}</keyIdentifierType>
          <signatureAlgorithm>http://www.w3.org/2001/04/xmldsig-more#rsa-sha256</signatureAlgorithm>
          <signatureCanonicalization>http://www.w3.org/2001/10/xml-exc-c14n#</signatureCanonicalization>
          <useSingleCert>true</useSingleCert>
          <digestAlgorithm>http://www.w3.org/2001/04/xmlenc#sha256</digestAlgorithm>
        </con:configuration>
      </con:entry>`;
  const markup = xml`
    <con:outgoing mustUnderstand="true">
      <con:name>${name}</con:name>${username}${signature}
    </con:outgoing>`;
  return { name, markup };
}

export function credentialsXml({ login }: Call): Markup {
  if (!login || PASSWORD_TYPES[login.scheme]) {
    return xml`<con:credentials><con:authType>No Authorization</con:authType></con:credentials>`;
  }
  const [profile, type] = login.scheme === 'ntlm' ? ['NTLM', 'NTLM'] : ['Basic', 'Preemptive'];
  return xml`<con:credentials>
              <con:username>{{${login.identity}.username}}</con:username>
              <con:password>${passwordOf(login)}</con:password>
              <con:selectedAuthProfile>${profile}</con:selectedAuthProfile>
              <con:addedBasicAuthenticationTypes>${profile}</con:addedBasicAuthenticationTypes>
              <con:preemptive>${login.scheme === 'basic'}</con:preemptive>
              <con:authType>${type}</con:authType>
            </con:credentials>`;
}

/** SoapUI expands no property in a keystore's password, so these are the real ones, by identity. */
export function wssContainerXml(calls: readonly Call[], passwords: ReadonlyMap<string, string>): Markup {
  const keystores = [...passwords].map(
    ([identity, password]) => xml`
    <con:crypto><con:source>${keystoreOf(identity)}</con:source><con:password>${password}</con:password><con:type>KEYSTORE</con:type></con:crypto>`,
  );
  const outgoing = new Map(calls.flatMap((call) => outgoingOf(call) ?? []).map(({ name, markup }) => [name, markup]));
  return xml`
  <con:wssContainer>${keystores}${[...outgoing.values()]}
  </con:wssContainer>`;
}
