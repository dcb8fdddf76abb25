"""Runs a procedure from enrolment to award. Usage: procedures.py SANDBOX_JSON open|negotiated TENDER_KEY"""
import base64
import json
import sys
from datetime import datetime, timedelta
from pathlib import Path

import requests

from bidder import Bidder, codes

sandbox = json.loads(Path(sys.argv[1]).read_text())
admin = requests.Session()
admin.trust_env = False
admin.headers['Authorization'] = f"Bearer {sandbox['adminToken']}"
KEY = {'key': base64.b64encode(Path(sandbox['identities']['xvergabe-authority']['key']).read_bytes()).decode()}


def authority(method, path='', body=None, status=200):
    reply = admin.request(method, f"{sandbox['adminUrl']}/api/xvergabe/tenders/{sys.argv[3]}{path}", json=body)
    assert reply.status_code == status, reply.text
    return reply.json() if 'json' in reply.headers['Content-Type'] else reply.content


def await_deadline():
    """Moves the server's clock to the open deadline, and returns one for the next stage."""
    [deadline] = [one['deadline'] for one in authority('GET')['invitations'] if one['state'] == 'open']
    admin.post(f"{sandbox['adminUrl']}/api/test-clock/set", json={'time': deadline}).raise_for_status()
    return (datetime.fromisoformat(deadline.replace('Z', '+00:00')) + timedelta(days=1)).isoformat()


def open_sealed(*ids):
    """Checks the seal, opens after the deadline, and returns the end of what each bidder wrote."""
    for one in ids:
        authority('POST', '/open', {**KEY, 'submission': one}, status=409)
    following = await_deadline()
    opened = {one['id']: one['report'] for one in authority('POST', '/open', KEY)}
    texts = []
    for report in map(opened.get, ids):
        assert report['intact'] and len(report['files']) == 3, report
        assert all(signature['trusted'] for file in report['files'] for signature in file['signatures'])
        answer = report['files'][0]
        texts.append(authority('GET', f"/files/{answer.get('contentId', answer['id'])}").decode().split(';')[-1])
    return texts, following


def open_procedure(anna, bert):
    assert anna.progress() == ('BIDDING_PHASE', None)
    anna.ask('Liefertermin')
    [question] = authority('GET', '/inquiries')
    authority('POST', '/messages', {'subject': 'Antwort', 'text': 'Im März.', 'inquiry': question['id']})
    assert 'Im März.' in bert.latest('serverInquiry').document.inquiryBody
    mistaken = anna.hand_in('offer', '1')
    anna.withdraw(mistaken.offerID)
    hers, his = anna.hand_in('offer', '100'), bert.hand_in('offer', '120', '-des3')
    assert codes(bert.service.getDocument(attachmentID=hers.readableReceipt.attachmentID)) == ['DOCUMENT_NOT_FOUND']
    assert open_sealed(hers.offerID, his.offerID)[0] == ['100', '120']
    assert bert.progress() == ('TENDER_EVALUATION_PHASE', None)
    authority('POST', '/award', {'bidder': anna.name})
    assert (anna.result(), bert.result(), bert.progress()[0]) == ('AWARDED', 'REJECTED', 'CLOSED')


def negotiated_procedure(anna, bert):
    assert anna.progress() == ('PARTICIPATION_PHASE', None) and anna.latest('invitationToTender') is None
    texts, deadline = open_sealed(*[one.hand_in('participation', one.name).participationID for one in (anna, bert)])
    assert texts == [anna.name, bert.name] and bert.progress()[0] == 'PARTICIPATION_EVALUATION_PHASE'
    authority('POST', '/select', {'bidders': [anna.name, bert.name], 'offerDeadline': deadline})
    for number, prices in enumerate([['100', '120'], ['95', '90']], 1):
        if number == 2:
            authority('POST', '/next-round', {'offerDeadline': deadline})
            assert anna.result() == 'NEXT_ROUND'
        assert anna.progress() == ('BIDDING_PHASE', number)
        assert bert.latest('invitationToTender').document.negotiationRound == number
        receipts = anna.hand_in('offer', prices[0], '-aes128'), bert.hand_in('offer', prices[1], '-aes192')
        texts, deadline = open_sealed(*[receipt.offerID for receipt in receipts])
        assert texts == prices
    authority('POST', '/award', {'bidder': bert.name})
    assert (anna.result(), bert.result(), anna.progress()) == ('REJECTED', 'AWARDED', ('CLOSED', 2))


bidders = [Bidder(sandbox, name, authority('GET')['url']) for name in ('xvergabe-bidder', 'xvergabe-other-bidder')]
for bidder in bidders:
    bidder.enrol()
{'open': open_procedure, 'negotiated': negotiated_procedure}[sys.argv[2]](*bidders)
authority('POST', '/archive')
assert codes(bidders[0].service.getMessages(tenderID=bidders[0].tender)) == ['TENDER_NOT_FOUND']
print(json.dumps([[name[:-len('Message')] for name, _ in bidder.messages] for bidder in bidders]))
