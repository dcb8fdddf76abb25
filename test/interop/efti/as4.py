"""The eDelivery AS4 profile on lxml and cryptography. It shares no code with the server."""
import base64
import copy
import datetime
import email
import gzip
import hashlib
import os
import uuid

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.serialization import Encoding
from lxml import etree

WSS = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss'
NS = {
    'env': 'http://www.w3.org/2003/05/soap-envelope',
    'eb': 'http://docs.oasis-open.org/ebxml-msg/ebms/v3.0/ns/core/200704/',
    'ebbp': 'http://docs.oasis-open.org/ebxml-bp/ebbp-signals-2.0',
    'ds': 'http://www.w3.org/2000/09/xmldsig#',
    'xenc': 'http://www.w3.org/2001/04/xmlenc#',
    'xenc11': 'http://www.w3.org/2009/xmlenc11#',
    'wsse': WSS + '-wssecurity-secext-1.0.xsd',
    'wsu': WSS + '-wssecurity-utility-1.0.xsd',
}
SWA = 'http://docs.oasis-open.org/wss/oasis-wss-SwAProfile-1.1#'
EXC_C14N = 'http://www.w3.org/2001/10/xml-exc-c14n#'
RSA_SHA256 = 'http://www.w3.org/2001/04/xmldsig-more#rsa-sha256'
X509_TOKEN = WSS + '-x509-token-profile-1.0#'
OAEP = padding.OAEP(padding.MGF1(hashes.SHA256()), hashes.SHA256(), None)
CID = 'cid:message'


def qualified(name):
    prefix, _, local = name.rpartition(':')
    return '{%s}%s' % (NS[prefix], local) if prefix else local


def add(parent, path, text=None, attributes=None):
    """Appends a chain of elements, and returns the last, which gets the text and the attributes."""
    for name in path.split('/'):
        parent = etree.SubElement(parent, qualified(name))
    parent.text = text
    for name, value in (attributes or {}).items():
        parent.set(qualified(name), value)
    return parent


def one(node, path):
    [found] = node.xpath(path, namespaces=NS)
    return found


def b64(data):
    return base64.b64encode(data).decode()


def digest(data):
    return b64(hashlib.sha256(data).digest())


def c14n(element):
    return etree.tostring(element, method='c14n', exclusive=True, with_comments=False)


def key_identifier(certificate):
    return b64(certificate.extensions.get_extension_for_class(x509.SubjectKeyIdentifier).value.digest)


def envelope(kind, message_id=None, ref_to=None):
    root = etree.Element(qualified('env:Envelope'), nsmap=NS)
    header = add(root, 'env:Header')
    messaging = add(header, 'eb:Messaging', None, {'env:mustUnderstand': 'true', 'wsu:Id': 'messaging'})
    add(header, 'wsse:Security', None, {'env:mustUnderstand': 'true'})
    add(root, 'env:Body', None, {'wsu:Id': 'body'})
    message = add(messaging, kind)
    info = add(message, 'eb:MessageInfo')
    add(info, 'eb:Timestamp', datetime.datetime.now(datetime.timezone.utc).isoformat())
    add(info, 'eb:MessageId', message_id or '%s@python' % uuid.uuid4())
    if ref_to:
        add(info, 'eb:RefToMessageId', ref_to)
    return root, message


def user_message(sender, recipient, message_id=None, compressed=True):
    root, message = envelope('eb:UserMessage', message_id)
    parties = add(message, 'eb:PartyInfo')
    for side, party, role in (('eb:From', sender, 'initiator'), ('eb:To', recipient, 'responder')):
        holder = add(parties, side)
        add(holder, 'eb:PartyId', party, {'type': 'urn:oasis:names:tc:ebcore:partyid-type:unregistered'})
        add(holder, 'eb:Role', NS['eb'] + role)
    collaboration = add(message, 'eb:CollaborationInfo')
    add(collaboration, 'eb:Service', 'bdx:noprocess', {'type': 'tc1'})
    add(collaboration, 'eb:Action', 'eftiGateAction')
    add(collaboration, 'eb:ConversationId', 'python')
    properties = add(message, 'eb:MessageProperties')
    add(properties, 'eb:Property', sender, {'name': 'originalSender'})
    add(properties, 'eb:Property', recipient, {'name': 'finalRecipient'})
    part = add(add(message, 'eb:PayloadInfo/eb:PartInfo', None, {'href': CID}), 'eb:PartProperties')
    add(part, 'eb:Property', 'text/xml', {'name': 'MimeType'})
    if compressed:
        add(part, 'eb:Property', 'application/gzip', {'name': 'CompressionType'})
    return root


def receipt(received):
    root, signal = envelope('eb:SignalMessage', ref_to=one(received, '//eb:MessageId').text)
    evidence = add(signal, 'eb:Receipt/ebbp:NonRepudiationInformation')
    for reference in received.xpath('//ds:SignedInfo/ds:Reference', namespaces=NS):
        add(evidence, 'ebbp:MessagePartNRInformation').append(copy.deepcopy(reference))
    return root


def signed_parts(root, attachment):
    elements = [one(root, 'env:Header/eb:Messaging'), one(root, 'env:Body')]
    parts = {'#' + element.get(qualified('wsu:Id')): (EXC_C14N, digest(c14n(element))) for element in elements}
    if attachment is not None:
        parts[CID] = (SWA + 'Attachment-Content-Signature-Transform', digest(attachment))
    return parts


def references(root, path):
    return {
        each.get('URI'): (one(each, 'ds:Transforms/ds:Transform/@Algorithm'), one(each, 'ds:DigestValue').text)
        for each in root.xpath(path + '/ds:Reference', namespaces=NS)
    }


def sign(root, key, certificate, attachment=None):
    security = one(root, '//wsse:Security')
    token = {'ValueType': X509_TOKEN + 'X509v3', 'wsu:Id': 'token'}
    add(security, 'wsse:BinarySecurityToken', b64(certificate.public_bytes(Encoding.DER)), token)
    signature = add(security, 'ds:Signature')
    info = add(signature, 'ds:SignedInfo')
    add(info, 'ds:CanonicalizationMethod', None, {'Algorithm': EXC_C14N})
    add(info, 'ds:SignatureMethod', None, {'Algorithm': RSA_SHA256})
    for uri, (transform, value) in signed_parts(root, attachment).items():
        reference = add(info, 'ds:Reference', None, {'URI': uri})
        add(reference, 'ds:Transforms/ds:Transform', None, {'Algorithm': transform})
        add(reference, 'ds:DigestMethod', None, {'Algorithm': NS['xenc'] + 'sha256'})
        add(reference, 'ds:DigestValue', value)
    add(signature, 'ds:SignatureValue', b64(key.sign(c14n(info), padding.PKCS1v15(), hashes.SHA256())))
    add(signature, 'ds:KeyInfo/wsse:SecurityTokenReference/wsse:Reference', None, {'URI': '#token'})


def verify(root, certificate, attachment=None):
    info = one(root, '//ds:SignedInfo')
    assert one(info, 'ds:SignatureMethod/@Algorithm') == RSA_SHA256
    assert one(root, '//ds:Signature/ds:KeyInfo//wsse:KeyIdentifier').text == key_identifier(certificate)
    value = base64.b64decode(one(root, '//ds:SignatureValue').text)
    certificate.public_key().verify(value, c14n(info), padding.PKCS1v15(), hashes.SHA256())
    assert references(root, '//ds:SignedInfo') == signed_parts(root, attachment)


def encrypt(root, certificate, attachment, mime_type):
    key, nonce = AESGCM.generate_key(128), os.urandom(12)
    security = one(root, '//wsse:Security')
    wrapped = add(security, 'xenc:EncryptedKey', None, {'Id': 'key'})
    method = add(wrapped, 'xenc:EncryptionMethod', None, {'Algorithm': NS['xenc11'] + 'rsa-oaep'})
    add(method, 'ds:DigestMethod', None, {'Algorithm': NS['xenc'] + 'sha256'})
    add(method, 'xenc11:MGF', None, {'Algorithm': NS['xenc11'] + 'mgf1sha256'})
    add(wrapped, 'ds:KeyInfo/wsse:SecurityTokenReference/wsse:KeyIdentifier', key_identifier(certificate),
        {'ValueType': X509_TOKEN + 'X509SubjectKeyIdentifier'})
    add(wrapped, 'xenc:CipherData/xenc:CipherValue', b64(certificate.public_key().encrypt(key, OAEP)))
    add(wrapped, 'xenc:ReferenceList/xenc:DataReference', None, {'URI': '#data'})
    data = add(security, 'xenc:EncryptedData', None,
               {'Id': 'data', 'MimeType': mime_type, 'Type': SWA + 'Attachment-Content-Only'})
    add(data, 'xenc:EncryptionMethod', None, {'Algorithm': NS['xenc11'] + 'aes128-gcm'})
    add(data, 'ds:KeyInfo/wsse:SecurityTokenReference/wsse:Reference', None, {'URI': '#key'})
    cipher = add(data, 'xenc:CipherData/xenc:CipherReference', None, {'URI': CID})
    add(cipher, 'xenc:Transforms/ds:Transform', None, {'Algorithm': SWA + 'Attachment-Ciphertext-Transform'})
    security[:] = security[-2:] + security[:-2]
    return nonce + AESGCM(key).encrypt(nonce, attachment, None)


def package(root, attachment):
    body = b''.join([
        b'--part\r\nContent-Type: application/soap+xml; charset=UTF-8\r\n\r\n', etree.tostring(root),
        b'\r\n--part\r\nContent-Type: application/octet-stream\r\nContent-Transfer-Encoding: binary\r\n',
        b'Content-ID: <message>\r\n\r\n', attachment, b'\r\n--part--\r\n'])
    return 'multipart/related; boundary=part; type="application/soap+xml"', body


def unpack(content_type, body, key, certificate):
    """Decrypts and verifies a user message. Returns its envelope and its payload."""
    mime = email.message_from_bytes(b'Content-Type: %s\r\n\r\n%s' % (content_type.encode(), body))
    first, second = mime.get_payload()
    assert (first.get_content_type(), second['Content-ID']) == ('application/soap+xml', '<message>')
    root, sealed = etree.fromstring(first.get_payload(decode=True)), second.get_payload(decode=True)
    assert one(root, '//xenc:EncryptedData/xenc:EncryptionMethod/@Algorithm') == NS['xenc11'] + 'aes128-gcm'
    assert one(root, '//eb:PartInfo//eb:Property[@name="CompressionType"]').text == 'application/gzip'
    secret = key.decrypt(base64.b64decode(one(root, '//xenc:EncryptedKey//xenc:CipherValue').text), OAEP)
    compressed = AESGCM(secret).decrypt(sealed[:12], sealed[12:], None)
    verify(root, certificate, compressed)
    return root, gzip.decompress(compressed)
