"""A Latvian gate that searches the sandbox over mutual TLS. Prints what it saw as JSON."""
import base64
import gzip
import http.server
import json
import queue
import ssl
import sys
import threading

import requests
from cryptography import x509
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from lxml import etree

import as4


def read(path):
    with open(path, 'rb') as file:
        return file.read()


sandbox_file, cert_file, key_file = sys.argv[1:]
sandbox = json.loads(read(sandbox_file))
ours = x509.load_pem_x509_certificate(read(cert_file))
theirs = x509.load_pem_x509_certificate(read(sandbox['serverCert']))
key = load_pem_private_key(read(key_file), None)
inbox = queue.Queue()
session = requests.Session()
session.trust_env = False


class AccessPoint(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers['Content-Length']))
        root, payload = as4.unpack(self.headers['Content-Type'], body, key, theirs)
        receipt = as4.receipt(root)
        as4.sign(receipt, key, ours)
        reply = etree.tostring(receipt)
        self.send_response(200)
        self.send_header('Content-Type', 'application/soap+xml')
        self.send_header('Content-Length', str(len(reply)))
        self.end_headers()
        self.wfile.write(reply)
        inbox.put((root, payload))


def listen():
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=sandbox['ca'])
    tls.verify_mode = ssl.CERT_REQUIRED
    tls.load_cert_chain(cert_file, key_file)
    server = http.server.HTTPServer(('127.0.0.1', 0), AccessPoint)
    server.socket = tls.wrap_socket(server.socket, server_side=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    gate = {'url': 'https://127.0.0.1:%d/' % server.server_port, 'country': 'LV',
            'certificates': [base64.b64encode(read(cert_file)).decode()]}
    token = {'Authorization': 'Bearer ' + sandbox['adminToken']}
    session.put(sandbox['adminUrl'] + '/api/efti/gates/eu-lv01', json=gate, headers=token).raise_for_status()


def query(plate):
    return ("<identifierQuery requestId='q1' xmlns='http://efti.eu/v1/edelivery'>"
            '<identifier>%s</identifier></identifierQuery>' % plate).encode()


def build(message_id, sender='eu-lv01', compressed=True, swap=None, sign_attachment=True):
    root = as4.user_message(sender, 'eu-lt25', message_id, compressed)
    content = gzip.compress(query('ABC123')) if compressed else query('ABC123')
    signed = content if compressed else as4.c14n(etree.fromstring(content))
    as4.sign(root, key, ours, signed if sign_attachment else None)
    return root, as4.encrypt(root, theirs, swap or content, 'application/gzip' if compressed else 'text/xml')


def send(root, attachment, cert=(cert_file, key_file)):
    """Returns the error code, or 'receipt' for a signed receipt that repeats our references."""
    content_type, body = as4.package(root, attachment)
    response = session.post(sandbox['url'] + '/efti/as4', body, headers={'Content-Type': content_type},
                            cert=cert, verify=sandbox['ca'])
    session.close()
    reply = etree.fromstring(response.content)
    assert as4.one(reply, '//eb:RefToMessageId').text == as4.one(root, '//eb:MessageId').text
    if not response.ok:
        return as4.one(reply, '//eb:Error/@errorCode')
    as4.verify(reply, theirs)
    assert as4.references(reply, '//ebbp:MessagePartNRInformation') == as4.references(root, '//ds:SignedInfo')
    return 'receipt'


def answer():
    root, payload = inbox.get(timeout=60)
    dataset = etree.fromstring(payload).findtext('.//{*}datasetId')
    return [as4.one(root, '//eb:RefToMessageId').text, dataset]


listen()
first = build('first@python')
seen = {'message': send(*first), 'answer': answer(), 'duplicate': send(*first)}
seen['signed again'] = send(*build('first@python'))
envelope, sealed = build('flipped@python')
seen['changed ciphertext'] = send(envelope, sealed[:20] + bytes([sealed[20] ^ 1]) + sealed[21:])
seen['changed attachment'] = send(*build('swapped@python', swap=gzip.compress(query('KLM456'))))
seen['unsigned attachment'] = send(*build('unsigned@python', sign_attachment=False))
seen['unknown party'] = send(*build('stranger@python', sender='eu-xx99'))
seen['another party'] = send(*build('impostor@python', sender='eu-ee21'))
seen['no client certificate'] = send(*build('anonymous@python'), cert=None)
seen['uncompressed'] = send(*build('plain@python', compressed=False))
seen['next answer'] = answer()
print(json.dumps(seen))
