"""The scenario of clients.test.ts. Arguments: sandbox.json, reference/sml."""
from zeep_support import fault_of, participant, service

SMPS = ('peppol/peppol-sml-manage-service-metadata-service-v1.wsdl', 'manageservicemetadata')
PARTICIPANTS = ('peppol/peppol-sml-manage-business-identifier-service-v1.wsdl', 'manageparticipantidentifier')
KEY = 'Move-It+2030'


def endpoint(host):
    return {'LogicalAddress': f'https://{host}.example.org', 'PhysicalAddress': '192.0.2.1'}


def listed(client, smp):
    return ' '.join(one._value_1 for one in client.List(smp).ParticipantIdentifier)


smps, other_smps = service(*SMPS, 'sml-smp'), service(*SMPS, 'sml-other-smp')
mine, theirs = service(*PARTICIPANTS, 'sml-smp'), service(*PARTICIPANTS, 'sml-other-smp')

smps.Create(endpoint('one'), 'one')
other_smps.Create(endpoint('two'), 'two')
smps.Update(endpoint('new'), 'one')
print(smps.Read(endpoint('ignored'), 'one').PublisherEndpoint.LogicalAddress)
mine.Create('one', participant('0088:a'))
mine.CreateList([participant('0088:b'), participant('0088:c')], 'one')
print(listed(mine, 'one'))
mine.PrepareToMigrate('one', participant('0088:a'), KEY)
theirs.Migrate('two', participant('0088:a'), KEY)
mine.DeleteList([participant('0088:b')], 'one')
print(listed(mine, 'one'), '/', listed(theirs, 'two'))
theirs.Delete('two', participant('0088:a'))

print(fault_of(theirs.Delete, 'two', participant('0088:a')))
print(fault_of(mine.Create, 'none', participant('0088:d')))
print(fault_of(mine.Create, 'one', participant('illegal')))
print(fault_of(other_smps.Delete, 'one'))
print(fault_of(mine.Create, 'one', participant('*')))
smps.Delete('one')
other_smps.Delete('two')
