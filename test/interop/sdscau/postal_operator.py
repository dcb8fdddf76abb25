"""A postal operator's client: zeep from ?wsdl, with the AT token made here.

Arguments: sandbox.json and a message. It prints what it saw as JSON.
"""
import json
import os
import sys
import time
from base64 import b64encode
from datetime import datetime, timedelta, timezone

import requests
import zeep
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.padding import PKCS1v15
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.padding import PKCS7
from lxml.builder import ElementMaker

with open(sys.argv[1]) as file:
    sandbox = json.load(file)
with open(sys.argv[2], 'rb') as file:
    message = file.read()
with open(sandbox['serverCert'], 'rb') as file:
    portal_key = x509.load_pem_x509_certificate(file.read()).public_key()
me = sandbox['identities']['sdscau-operator']
wss = ElementMaker(namespace='http://schemas.xmlsoap.org/ws/2002/12/secext')


def token(password=me['password'], age=timedelta()):
    key = os.urandom(16)

    def encrypt(text):
        padder = PKCS7(128).padder()
        padded = padder.update(text.encode()) + padder.finalize()
        aes = Cipher(algorithms.AES(key), modes.ECB()).encryptor()
        return b64encode(aes.update(padded) + aes.finalize()).decode()

    created = datetime.now(timezone.utc) - age
    return [wss.Security(wss.UsernameToken(
        wss.Username(me['username']),
        wss.Password(encrypt(password)),
        wss.Nonce(b64encode(portal_key.encrypt(key, PKCS1v15())).decode()),
        wss.Created(encrypt(created.strftime('%Y-%m-%dT%H:%M:%S.%fZ')))))]


session = requests.Session()
session.verify = sandbox['ca']
service = zeep.Client(sandbox['url'] + '/sdscau/PostalTraders?wsdl',
                      transport=zeep.Transport(session=session)).service
party = me['eori'] + '/1'


def new_ids(headers=None):
    return service.retrieveNewOutputMessagesIds(
        party, _soapheaders=headers or token())


def retrieve(ids):
    return [one.decode() for one in service.retrieveOutputMessagesByIds(
        party, ids, _soapheaders=token())]


def refusal(headers):
    try:
        new_ids(headers)
    except zeep.exceptions.Fault as fault:
        return fault.detail.findtext('.//AuthenticationFailed/Code')


submitted = service.submitMessages(party, [message] * 2, _soapheaders=token())
while len(ids := new_ids()) < 2:
    time.sleep(0.2)
used = token()
print(json.dumps({
    'submitted': submitted,
    'replies': retrieve(ids),
    'left': new_ids(used),
    'again': retrieve(ids),
    'replayed': refusal(used),
    'stale': refusal(token(age=timedelta(minutes=10))),
    'wrong': refusal(token(password='wrong')),
}))
