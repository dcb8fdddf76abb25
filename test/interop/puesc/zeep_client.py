"""Submits a document with zeep, built from the published WSDL, and collects and verifies its UPP.

Usage: zeep_client.py SANDBOX.json WS_PULL.wsdl DOCUMENT.xml
"""
import base64
import hashlib
import json
import sys
import time
from pathlib import Path

import requests
import xmlsec
import zeep
from lxml import etree
from zeep.wsa import WsAddressingPlugin
from zeep.wsse import UsernameToken

sandbox = json.loads(Path(sys.argv[1]).read_text())
trader = sandbox["identities"]["puesc-trader"]
secret = base64.b64encode(hashlib.sha1(trader["password"].encode()).digest()).decode()
session = requests.Session()
session.verify = sandbox["ca"]
client = zeep.Client(
    sys.argv[2],
    wsse=UsernameToken(trader["username"], secret, use_digest=True),
    plugins=[WsAddressingPlugin()],
    transport=zeep.Transport(session=session),
)
service = client.create_service(
    "{http://www.mf.gov.pl/uslugiBiznesowe/WsPull/Usluga/2014/01_v2_0}DocumentHandlingBind",
    sandbox["url"] + "/seap_wsChannel/DocumentHandlingPort",
)


def submit(content, system):
    file = {"_value_1": content, "filename": "deklaracja.xml", "mime": "application/xml"}
    return service.AcceptDocument({"content": file, "targetSystems": {"system": [system]}})


def wait_for(poll):
    for _ in range(300):
        if document := poll().document:
            return document
        time.sleep(0.1)
    sys.exit("Nothing came.")


declaration = Path(sys.argv[3]).read_bytes()
sys_ref = submit(declaration, "AES")
upp = etree.fromstring(wait_for(service.GetNextDocument).content._value_1)
xmlsec.tree.add_ids(upp, ["Id"])
context = xmlsec.SignatureContext()
context.key = xmlsec.Key.from_file(sandbox["serverCert"], xmlsec.constants.KeyDataFormatCertPem)
context.verify(upp.find("{*}Signature"))
notes = {note.get("typInformacjiUzupelniajacej"): note.text for note in upp.iter("{*}InformacjaUzupelniajaca")}
answer = wait_for(lambda: service.GetNextDocumentSisc(idSiscP=trader["idSiscP"]))
try:
    fault = submit(declaration, "AIS")
except zeep.exceptions.Fault as error:
    fault = error.detail.findtext(".//{*}errorCode")

print(json.dumps({
    "receipt": notes["typPowiadomienia"],
    "isOurs": (notes["idDokumentuSEAP"], notes["skrotDokumentu"]) == (sys_ref, hashlib.sha1(declaration).hexdigest()),
    "answer": answer.content.filename,
    "related": [one.content.filename for one in service.GetDocuments(korelacjaSysref=sys_ref).document],
    "fault": fault,
}))
