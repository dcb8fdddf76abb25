"""Calls every BDMSL operation in each role. Arguments: sandbox.json, reference/sml, three certificate files."""
import datetime
import json
import pathlib
import sys

from zeep.wsse.signature import verify_envelope
from zeep_support import SANDBOX, fault_of, participant, service

PLANNED, IMMEDIATE, SPARE = (pathlib.Path(path).read_bytes() for path in sys.argv[3:6])
SMPS = ('bdmsl-4.2/ManageServiceMetadataService-1.0.wsdl', 'manageservicemetadata')
PARTICIPANTS = ('bdmsl-4.2/ManageBusinessIdentifierService-1.0.wsdl', 'manageparticipantidentifier')
BDMSL = ('bdmsl-4.2/BDMSLService-1.0.wsdl', 'bdmslservice')
ADMIN = ('bdmsl-4.2/BDMSLAdminService-1.0.wsdl', 'bdmsladminservice')
MONITORING = ('bdmsl-5/BDMSLMonitoringService-1.0.wsdl', 'bdmslmonitoringservice')
ROLES = {
    'SMP': {'identity': 'sml-smp'},
    'ADMIN': {'identity': 'sml-admin'},
    'MONITOR': {'headers': {'Monitor-Token': SANDBOX['identities']['sml-monitor']['password']}},
    'nobody': {},
}
clients = {}
refusals = {}


def call(contract, allowed, operation, *args):
    """Notes how each other role is refused, then calls in the allowed ones."""
    result = None
    for role in sorted(ROLES, key=lambda role: role in allowed):
        if (contract, role) not in clients:
            clients[contract, role] = service(*contract, **ROLES[role])
        method = clients[contract, role][operation]
        if role in allowed:
            result = method(*args)
        else:
            refusals.setdefault(f'{contract[1]} {operation}', {})[role] = fault_of(method, *args)
    return result


def smp(contract, operation, *args):
    return call(contract, ['SMP'], operation, *args)


def admin(operation, *args):
    return call(ADMIN, ['ADMIN'], operation, *args)


class Verifier:
    def apply(self, envelope, headers):
        return envelope, headers

    def verify(self, envelope):
        verify_envelope(envelope, SANDBOX['serverCert'])


endpoint = {'LogicalAddress': 'https://one.example.org', 'PhysicalAddress': '192.0.2.1'}
one, two = participant('0088:a'), participant('0088:b')
smp(SMPS, 'Create', endpoint, 'one')
smp(SMPS, 'Update', endpoint, 'one')
assert smp(SMPS, 'Read', endpoint, 'one').ServiceMetadataPublisherID == 'one'
smp(PARTICIPANTS, 'Create', 'one', one)
smp(PARTICIPANTS, 'CreateList', [two], 'one')
smp(PARTICIPANTS, 'PrepareToMigrate', 'one', one, 'Move-It+2030')
smp(PARTICIPANTS, 'Migrate', 'one', one, 'Move-It+2030')
smp(PARTICIPANTS, 'Delete', 'one', one)
assert len(smp(PARTICIPANTS, 'List', 'one').ParticipantIdentifier) == 1
smp(PARTICIPANTS, 'DeleteList', [two], 'one')

smp(BDMSL, 'CreateParticipantIdentifier', {'ServiceMetadataPublisherID': 'one', 'ParticipantIdentifier': one}, 'x:y')
assert smp(BDMSL, 'ExistsParticipantIdentifier', one, 'one').Exist is True
smp(BDMSL, 'PrepareChangeCertificate', PLANNED.decode(), datetime.date.today() + datetime.timedelta(days=3))
for contract in BDMSL, MONITORING:
    call(contract, ['SMP', 'ADMIN', 'MONITOR'], 'IsAlive')
smp(SMPS, 'Delete', 'one')

assert admin('CreateSubDomain', 'a.sml.test', 'A', 'sml.test', '^.*$', 'all', 'all').DNSZone == 'sml.test'
assert admin('UpdateSubDomain', 'a.sml.test', None, 'naptr').DNSRecordType == 'naptr'
assert admin('GetSubDomain', 'a.sml.test').SubDomainDescription == 'A'
assert admin('AddTruststoreCertificate', 'spare', SPARE).Alias == 'spare'
assert admin('GetTruststoreCertificate', 'spare').CertificatePublicKey[0] == 0x30
assert admin('ListTruststoreCertificateAliases', 'spa') == ['spare']
admitted = admin('AddSubDomainCertificate', 'a.sml.test', False, False, SPARE).CertificateDomainId
assert admin('UpdateSubDomainCertificate', admitted, True).IsAdminCertificate is True
assert [one.Alias for one in admin('ListSubDomainCertificate', None, 'a.sml.test')] == ['spare']
assert admin('DeleteTruststoreCertificate', 'spare').Alias == 'spare'
assert admin('DeleteSubDomain', 'a.sml.test').SubDomainName == 'a.sml.test'
assert admin('AddDNSRecord', 'A', 'www.sml.test', 'sml.test', '192.0.2.1').Value == '192.0.2.1'
assert [one.Type for one in admin('DeleteDNSRecord', 'www.sml.test', 'sml.test')] == ['A']
assert admin('SetProperty', 'mail.smtp.host', '127.0.0.1').Value == '127.0.0.1'
assert 'e-mail' in admin('GenerateInconsistencyReport', 'operator@example.org')
assert admin('GetProperty', 'adminPassword').Value == '****'
assert admin('DeleteProperty', 'mail.smtp.host').Key == 'mail.smtp.host'
admin('ClearCache')
smp(SMPS, 'Create', endpoint, 'lost')
admin('ChangeCertificate', 'lost', IMMEDIATE)
assert fault_of(clients[SMPS, 'SMP'].Delete, 'lost') == 'UnauthorizedFault 101'

admin('SetProperty', 'signResponse', 'true')
verifying = service(*SMPS, 'sml-smp', wsse=Verifier())
verifying.Create(endpoint, 'signed')
assert verifying.Read(endpoint, 'signed').ServiceMetadataPublisherID == 'signed'

print(json.dumps(refusals))
