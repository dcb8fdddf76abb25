"""Sends a bundle with the WSDLs that the node serves, and lists the inbox."""
import json
import sys

import requests
import zeep

with open(sys.argv[1]) as file:
    sandbox = json.load(file)
sender = sandbox["identities"]["etrustex-sender"]
receiver = sandbox["identities"]["etrustex-receiver"]


def service(contract, identity):
    session = requests.Session()
    session.verify = sandbox["ca"]
    session.auth = (identity["username"], identity["password"])
    url = f"{sandbox['url']}/etrustex/{contract}?wsdl"
    return zeep.Client(url, transport=zeep.Transport(session=session)).service


def header(**roles):
    partners = {
        role: [{"Identifier": {"_value_1": identity["party"]}}]
        for role, identity in roles.items()
    }
    return {"Header": {"BusinessHeader": partners}}


if sys.argv[2] == "send":
    party = {"EndpointID": {"_value_1": "any"}}
    reply = service("DocumentBundle-2.1", sender).submitDocumentBundle(
        {
            "ID": {"_value_1": "from-zeep"},
            "IssueDate": {"_value_1": "2024-01-31"},
            "SenderParty": party,
            "ReceiverParty": [party],
        },
        _soapheaders=header(Sender=sender, Receiver=receiver),
    )
    print(reply.body.Ack.AckIndicator._value_1)
else:
    reply = service("InboxRequest-2.0", receiver).submitInboxRequest(
        {}, _soapheaders=header(Sender=receiver)
    )
    for entry in reply.body.InboxResponse.DocumentReferenceResponseParentDocs:
        print(entry.DocumentReferenceResponse.DocumentReference.ID._value_1)
