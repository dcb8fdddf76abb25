"""A bidder application made of zeep and openssl, which starts from nothing but an enrolment URL."""
import base64
import hashlib
import io
import ssl
import subprocess
import tempfile
import uuid
import zipfile
from datetime import datetime, timezone

import requests
import zeep
from lxml import etree
from zeep.wsse.username import UsernameToken

DOCUMENTS = 'http://xvergabe.org/documents/xsd/4'


class TokenWithoutType(UsernameToken):
    def _create_password_text(self):
        [password] = super()._create_password_text()
        del password.attrib['Type']
        return [password]


def openssl_cms(content, *arguments):
    command = ['openssl', 'cms', *arguments, '-binary', '-outform', 'DER']
    return subprocess.run(command, input=content, capture_output=True, check=True).stdout


def codes(reply):
    response = reply.response if hasattr(reply, 'response') else reply
    return [response.error.code] if response.error else [warning.code for warning in response.warning]


class Bidder:
    def __init__(self, sandbox, name, url):
        self.name, self.url, self.identity = name, url, sandbox['identities'][name]
        session = requests.Session()
        session.trust_env = False
        session.verify, session.cert = sandbox['ca'], (self.identity['cert'], self.identity['key'])
        wsdl = session.get(url, headers={'Accept': 'application/wsdl+xml'})
        wsdl.raise_for_status()
        self.client = zeep.Client(io.BytesIO(wsdl.content), transport=zeep.Transport(session=session))
        self.service = self.client.bind('XVergabeService', 'XVergabePort')
        self.messages, self.last = [], None

    def enrol(self):
        stranger = self.service.subscribe(plattformSpecificTenderID=self.url)
        assert codes(stranger) == ['USERNAME_TOKEN_MISSING'] and stranger.response.registrationURL, stranger
        self.client.wsse = TokenWithoutType(self.identity['username'], self.identity['password'])
        reply = self.service.subscribe(plattformSpecificTenderID=self.url)
        assert codes(reply) == [], reply
        self.tender = reply.tenderInformation.tenderID
        assert self.tender in [one.tenderID for one in self.service.getTenderIDs().tenderInformation]

    def latest(self, kind):
        reply = self.service.getMessages(tenderID=self.tender, lastKnownMessageID=self.last)
        assert [one.number for one in reply.message] == list(range(1, len(reply.message) + 1))
        for numbered in reply.message:
            [name] = [name for name in numbered if name.endswith('Message') and numbered[name]]
            self.messages.append((name, numbered[name]))
            self.last = numbered[name].messageHeader.messageID
        return next((message for name, message in reversed(self.messages) if name == f'{kind}Message'), None)

    def progress(self):
        progress = self.latest('tenderMetaInformation').document.progress
        return progress.status, progress.negotiationRound

    def result(self):
        return self.latest('resultNotice').document.result

    def download(self, reference):
        return self.service.getDocument(attachmentID=reference.attachmentID).attachmentMessage.document.content

    def message(self, document, attachments=()):
        sender = {'manufacturer': 'Test', 'product': 'zeep', 'version': zeep.__version__}
        header = {'messageID': str(uuid.uuid4()), 'tenderID': self.tender, 'sender': sender}
        return {'messageHeader': header, 'document': document, 'attachment': list(attachments)}

    def ask(self, subject):
        message = self.message({'subject': subject, 'inquiryBody': '<p>Wann?</p>'})
        assert codes(self.service.sendMessage(clientInquiryMessage=message)) == []

    def sign(self, content):
        return openssl_cms(content, '-sign', '-nodetach', '-signer', self.identity['cert'],
                           '-inkey', self.identity['key'])

    def hand_in(self, kind, text, cipher='-aes256'):
        """Answers each document that the latest invitation asks for with `text`, and returns the receipt."""
        invitation = self.latest('invitationToTender' if kind == 'offer' else 'invitationToParticipation')
        primary, listed = {}, []
        for wanted in invitation.document.tenderDocument:
            blank = self.download(wanted.providedDocument) if wanted.providedDocument else b''
            if wanted.submissionRule:
                name, content = wanted.title, b';'.join([blank, text.encode()])
                if wanted.submissionRule.signatureLevel != 'NONE':
                    name, content = f'{name}.p7s', self.sign(content)
                primary[name] = content
                listed.append((name, content, [wanted.documentID]))
        secondary = {'Anlagen/Prospekt.bin': bytes(range(256)) * 1000}
        listed += [(name, content, []) for name, content in secondary.items()]
        contents = self.content_list(kind, listed)
        if invitation.document.containerSignatureLevel == 'NONE':
            primary[f'{kind}content.xml'] = contents
        else:
            primary[f'{kind}content.xml.p7s'] = self.sign(contents)

        containers = [container(files, invitation, cipher) for files in (primary, secondary)]
        message = self.message({
            'ittMessageID' if kind == 'offer' else 'itpMessageID': invitation.messageHeader.messageID,
            'primaryContainer': containers[0]['attachmentID'],
            'secondaryContainer': containers[1]['attachmentID'],
        }, containers)
        return self.send(kind, message)

    def withdraw(self, offer_id):
        return self.send('offerWithdrawal', self.message({'offerID': offer_id, 'reason': 'Rechenfehler'}))

    def send(self, kind, message):
        reply = self.service.sendSynchronousMessage(**{f'{kind}Message': message})
        assert codes(reply) == [], reply
        receipt = reply[f'{kind}DeliveryReceiptMessage']
        assert receipt.document.inTime and receipt == self.latest(f'{kind}DeliveryReceipt')
        assert b'Eingangsquittung' in self.download(receipt.document.readableReceipt)
        return receipt.document

    def content_list(self, kind, listed):
        element = self.client.get_element(f'{{{DOCUMENTS}}}{kind}Content')
        files = [{'fileName': name, 'documentID': ids, 'sha512': hashlib.sha512(content).hexdigest()}
                 for name, content, ids in listed]
        extra = {'mainOffer': True} if kind == 'offer' else {}
        holder = etree.Element('holder')
        element.render(holder, element(title=self.name, createdAt=datetime.now(timezone.utc), file=files, **extra))
        return etree.tostring(holder[0])


def container(files, invitation, cipher):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, 'w', zipfile.ZIP_DEFLATED) as writer:
        for name, content in files.items():
            writer.writestr(name, content)
    [key] = [item.value for item in invitation.messageHeader.credentialItem
             if item.credentialID in invitation.document.encryptionKey]
    with tempfile.NamedTemporaryFile('w') as certificate:
        certificate.write(ssl.DER_cert_to_PEM_cert(base64.b64decode(key)))
        certificate.flush()
        content = openssl_cms(archive.getvalue(), '-encrypt', cipher, '-recip', certificate.name)
    return {'attachmentID': str(uuid.uuid4()), 'fileName': 'container.zip.p7m', 'content': content}
