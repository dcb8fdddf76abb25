"""zeep clients of a sandbox's SML, built from the published contracts."""
import json
import re
import sys

import requests
import zeep

SANDBOX_FILE, REFERENCE = sys.argv[1:3]
with open(SANDBOX_FILE) as file:
    SANDBOX = json.load(file)


def service(wsdl, path, identity=None, headers=None, **options):
    session = requests.Session()
    session.trust_env = False
    session.verify = SANDBOX['ca']
    session.headers.update(headers or {})
    if identity:
        files = SANDBOX['identities'][identity]
        session.cert = (files['cert'], files['key'])
    transport = zeep.Transport(session=session)
    client = zeep.Client(f'{REFERENCE}/{wsdl}', transport=transport, **options)
    [binding] = client.wsdl.bindings
    return client.create_service(binding, f"{SANDBOX['url']}/edelivery-sml/{path}")


def participant(value):
    return {'scheme': 'iso6523-actorid-upis', '_value_1': value}


def fault_of(call, *args, **fields):
    """Such as 'NotFoundFault 100'."""
    try:
        call(*args, **fields)
    except zeep.exceptions.Fault as fault:
        [detail] = fault.detail
        code = re.match(r'\[ERR-(\d+)\]', detail[0].text)[1]
        return f"{detail.tag.split('}')[1]} {code}"
    return 'no fault'
