"""Calls the echo endpoint with one of zeep's security options.

Prints the caller that the server saw, or the fault code.
"""
import datetime
import sys

import zeep
from zeep.wsa import WsAddressingPlugin
from zeep.wsse import utils
from zeep.wsse.signature import BinarySignature, Signature, verify_envelope
from zeep.wsse.username import UsernameToken


class Timestamped:
    """zeep signs a Timestamp that is there, and checks replies against the sender's own certificate."""

    def __init__(self, signature, server_certificate):
        self.signature = signature
        self.server_certificate = server_certificate

    def apply(self, envelope, headers):
        now = datetime.datetime.now(datetime.timezone.utc)
        expires = now + datetime.timedelta(minutes=1)
        timestamp = utils.WSU.Timestamp(utils.WSU.Created(now.isoformat()), utils.WSU.Expires(expires.isoformat()))
        utils.get_security_header(envelope).append(timestamp)
        return self.signature.apply(envelope, headers)

    def verify(self, envelope):
        verify_envelope(envelope, self.server_certificate)
        return envelope


def call(path, wsse, plugins=()):
    client = zeep.Client(f"{url}{path}?wsdl", wsse=wsse, plugins=list(plugins))
    try:
        return client.service.Echo(text="Zażółć").caller
    except zeep.exceptions.Fault as fault:
        return fault.code


url, folder = sys.argv[1:]
key, certificate, server = (f"{folder}/{name}" for name in ("anna.key", "anna.pem", "server.pem"))
twice = [WsAddressingPlugin(), WsAddressingPlugin()]
print("text", call("/token", UsernameToken("anna", "sésame")))
print("digest", call("/token", UsernameToken("anna", "sésame", use_digest=True), twice))
print("wrong", call("/token", UsernameToken("anna", "wrong", use_digest=True)))
print("binary", call("/signed", Timestamped(BinarySignature(key, certificate), server)))
print("x509data", call("/signed", Timestamped(Signature(key, certificate), server)))
