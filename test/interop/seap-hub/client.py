"""A SEAP Hub client made of lxml and xmlsec alone.

Usage: client.py SANDBOX.json PAYLOAD.xml
Sends the payload, then downloads, checks and confirms the answer. Prints one line for each step.
"""
import hashlib
import json
import ssl
import sys
import time
import urllib.request
import uuid

import xmlsec
from lxml import etree
from lxml.builder import E, ElementMaker

SOAP = "http://schemas.xmlsoap.org/soap/envelope/"
HUB = "http://www.cs.mfcr.cz/schemas/SEAPHub"
ECR = "http://www.cs.mfcr.cz/schemas/EcrObalka/V_2.0"
NS = {"shr": f"{HUB}/SeapHubResponse1_0", "ecr": ECR, "xenc": xmlsec.constants.EncNs, "ds": xmlsec.constants.DSigNs}
C = xmlsec.constants

with open(sys.argv[1], encoding="utf-8") as file:
    sandbox = json.load(file)
me = sandbox["identities"]["seap-declarant"]


def maker(namespace, prefix=None):
    return ElementMaker(namespace=namespace, nsmap={prefix: namespace})


def call(operation, content=""):
    """The content goes in as text, because lxml would change a signed document's namespaces on moving it."""
    own = maker(f"{HUB}/SeapHub{operation}1_0")
    request = own(
        operation,
        own.Authorization(CommunicationID=me["username"], Password=me["password"]),
        own.ClientApplication(own.Identification("SEAPKlient"), own.Version("1.0.0.0")),
        "@CONTENT@",
    )
    soap = maker(SOAP, "s")
    text = etree.tostring(soap.Envelope(soap.Body(maker(HUB)(f"Process{operation}", request))), encoding="unicode")
    body = text.replace("@CONTENT@", content).encode()
    post = urllib.request.Request(f"{sandbox['url']}/seap-hub", body, {"Content-Type": "text/xml; charset=utf-8"})
    with urllib.request.urlopen(post, context=ssl.create_default_context(cafile=sandbox["ca"])) as reply:
        response = etree.parse(reply).find(f"{{{SOAP}}}Body/{{{HUB}}}Process{operation}_response/shr:Response", NS)
    if response.findtext("shr:OperationSuccessfull", namespaces=NS) != "1":
        sys.exit(response.findtext("shr:Error/shr:Description", namespaces=NS))
    return response


def envelope(message_type, content):
    ecr = maker(ECR)
    root = ecr.EcrObalka(
        ecr.Hlavicka(GuidObalky=str(uuid.uuid4()).upper(), VerzeObalky="2.0", Domena="ICS"),
        ecr.Zprava(Typ=message_type, VedlejsiID="Test_LRN_002"),
        ecr.Ucastnici(ecr.Ucastnik(Role="deklarant", Identifikator=me["username"], GuidScenare=str(uuid.uuid4()))),
        ecr.XmlZprava("@CONTENT@", SignatureContext="datacontent"),
    )
    return etree.tostring(root, encoding="unicode").replace("@CONTENT@", content)


def sign(root):
    signature = xmlsec.template.create(root, C.TransformInclC14N, C.TransformRsaSha256)
    root.append(signature)
    reference = xmlsec.template.add_reference(signature, C.TransformSha256, uri="")
    xmlsec.template.add_transform(reference, C.TransformEnveloped)
    xmlsec.template.add_x509_data(xmlsec.template.ensure_key_info(signature))
    context = xmlsec.SignatureContext()
    context.key = xmlsec.Key.from_file(me["key"], C.KeyDataFormatPem)
    context.key.load_cert_from_file(me["cert"], C.KeyDataFormatPem)
    context.sign(signature)
    return etree.tostring(root, encoding="unicode")


def encryption_context(path, key_format):
    keys = xmlsec.KeysManager()
    keys.add_key(xmlsec.Key.from_file(path, key_format))
    return xmlsec.EncryptionContext(keys)


def encrypt(text):
    data = xmlsec.template.encrypted_data_create(E.holder(), C.TransformAes256Cbc, type=C.TypeEncElement)
    xmlsec.template.encrypted_data_ensure_cipher_value(data)
    key = xmlsec.template.add_encrypted_key(xmlsec.template.encrypted_data_ensure_key_info(data), C.TransformRsaPkcs1)
    xmlsec.template.encrypted_data_ensure_cipher_value(key)
    context = encryption_context(sandbox["serverCert"], C.KeyDataFormatCertPem)
    context.key = xmlsec.Key.generate(C.KeyDataAes, 256, C.KeyDataTypeSession)
    return etree.tostring(context.encrypt_binary(data, text.encode()), encoding="unicode")


def decrypt_and_verify(received):
    data = etree.fromstring(etree.tostring(received.find("ecr:XmlZprava/xenc:EncryptedData", NS)))
    # Without a Type, xmlsec returns the bytes rather than splice them into the envelope.
    del data.attrib["Type"]
    payload = etree.fromstring(encryption_context(me["key"], C.KeyDataFormatPem).decrypt(data))
    context = xmlsec.SignatureContext()
    context.key = xmlsec.Key.from_file(sandbox["serverCert"], C.KeyDataFormatCertPem)
    context.verify(payload.find("ds:Signature", NS))
    return payload


def adm(name, listed, **more):
    fields = {etree.QName(field).localname: field.text for field in listed if not field.tag.endswith("Status")}
    signed = sign(E(name, E.Message(*(E(key, value) for key, value in {**fields, **more}.items()))))
    return envelope(name, "<Data>" + signed.replace(f"<{name}", f'<{name} xmlns=""', 1) + "</Data>")


def poll():
    response = call("Poll")
    time.sleep(int(response.findtext("shr:PollInfo/shr:NextPollIn", namespaces=NS)))
    return response.findall("shr:Messages/shr:Message", NS)


document = etree.parse(sys.argv[2]).getroot()
call("Send", envelope(document.tag, encrypt(sign(document))))
print("sent", document.tag)

message = next(found for found in (poll() for _ in range(60)) if found)[0]
print("listed", *(message.findtext(f"shr:{name}", namespaces=NS) for name in ("Type", "Status")))

received = call("Get", adm("ADM001", message)).find("ecr:EcrObalka", NS)
answer = decrypt_and_verify(received)
print("verified", answer.tag, answer.findtext("LRN"))

canonical = etree.tostring(etree.fromstring(etree.tostring(received)), method="c14n", with_comments=False)
call("Confirm", adm("ADM002", message, HashValue=hashlib.sha256(canonical).hexdigest().upper(), HashType="SHA-256"))
print("confirmed, still listed:", len(poll()))
