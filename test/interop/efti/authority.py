"""An officer's session with zeep, built from the served WSDL. Prints what it saw as JSON."""
import json
import sys
import time

import requests
import zeep
from lxml import etree

NS = {'ca': 'http://www.vmi.lt/cms/imas/ivaz'}


def connect(sandbox, identity):
    session = requests.Session()
    session.trust_env = False
    session.verify = sandbox['ca']
    if identity:
        session.cert = (identity['cert'], identity['key'])
    return zeep.Client(sandbox['url'] + '/efti/ca?wsdl', transport=zeep.Transport(session=session)).service


def settle(service, started):
    assert started.status == 'PENDING', started
    while True:
        reply = service.checkStatus(officerAuditRef='zeep', correlationId=started.correlationId)
        if reply.status != 'PENDING':
            return reply
        time.sleep(0.05)


def fetch(service, started):
    reply = service.getResult(officerAuditRef='zeep', correlationId=settle(service, started).correlationId)
    assert reply.status == 'READY', reply
    return etree.fromstring(reply.result)


def main(sandbox_file, expired_cert):
    with open(sandbox_file) as file:
        sandbox = json.load(file)
    identities = sandbox['identities']
    service = connect(sandbox, identities['efti-authority'])

    search = service.startSearchByIdentifier(
        officerAuditRef='zeep', vehicleRegistrationNumber='ABC 123', searchCountries={'country': ['LT', 'EE']})
    found = fetch(service, search)
    seen = {'countries': [' '.join(one.itertext()) for one in found.findall('ca:countryResult', NS)], 'cargo': []}
    for link in found.findall('ca:consignment/ca:uil', NS):
        uil = {etree.QName(part).localname: part.text for part in link}
        started = service.startGetEftiDataByUIL(officerAuditRef='zeep', uil=uil, subsetSelection={'ns': ['LT01:M']})
        cargo = fetch(service, started).findtext('.//ca:identificationText', namespaces=NS)
        follow_up = service.sendFollowUp(officerAuditRef='zeep', uil=uil, message='Trūksta adreso.')
        seen['cargo'].append([cargo, settle(service, follow_up).status])

    strangers = {
        'other': identities['efti-other-authority'],
        'missing': None,
        'expired': {'cert': expired_cert, 'key': identities['efti-authority']['key']},
    }
    for name, identity in strangers.items():
        reply = connect(sandbox, identity).getResult(officerAuditRef='zeep', correlationId=search.correlationId)
        seen[name] = [reply.status, reply.errorDetail, reply.result]
    print(json.dumps(seen))


if __name__ == '__main__':
    main(*sys.argv[1:])
