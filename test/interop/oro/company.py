"""A company's client: zeep from ?wsdl, logging in with requests-ntlm.

Arguments: sandbox.json, a signed notification, and a file for the copy that
comes back. It prints what it saw as JSON.
"""
import json
import sys
import time

import requests
import zeep
from lxml import etree
from requests_ntlm import HttpNtlmAuth

with open(sys.argv[1]) as file:
    sandbox = json.load(file)
me = sandbox['identities']['oro-company']


def connect(password):
    session = requests.Session()
    session.verify = sandbox['ca']
    session.auth = HttpNtlmAuth('celni\\' + me['username'], password)
    return zeep.Client(sandbox['url'] + '/oro/ZpravyWs.svc?wsdl',
                       transport=zeep.Transport(session=session)).service


def fault_of(operation, *arguments):
    try:
        operation(*arguments)
    except zeep.exceptions.Fault as fault:
        return fault.detail.findtext('{*}Chyba/{*}TypChyby')


service = connect(me['password'])
notification = etree.parse(sys.argv[2]).getroot()
message_id = service.ImportujZpravu({'_value_1': notification})
# zeep reads a nil result as an object whose members are None.
while not (reply := service.VratZpravuOdpovedi(message_id)).UdajeZpravy:
    time.sleep(0.2)

returned = service.VratZpravu(message_id).Oznameni._value_1
# Unlike tostring, a copy leaves the envelope's namespaces behind.
etree.ElementTree(returned.__copy__()).write(sys.argv[3])
found = service.NajdiZpravy(StavZpravy='Odeslano').VyhledaneZpravy.UdajeZpravy
print(json.dumps({
    'version': service.VerzeSluzby(),
    'reply': etree.QName(reply.Oznameni._value_1).localname,
    'state': service.VratUdajeZpravy(message_id).StavZpravy,
    'found': message_id in [one.IdZpravy for one in found],
    'invalid': fault_of(service.VratZpravu, 'no-uuid'),
    'wrong': fault_of(connect('wrong').VerzeSluzby),
}))
