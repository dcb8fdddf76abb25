import type * as sml from '../../../generated/sml/index.js';
import type { Context } from '../../../soap/context.js';
import { type AdminCaller, sentCertificate } from '../access/callers.js';
import { roleOf } from '../configuration/admissions.js';
import { logged } from '../events.js';
import type { Parts } from '../parts.js';
import { admissionReply, recordReply, rulesOf, subdomainReply, truststoreReply } from './admin-messages.js';

type Call = Context<AdminCaller>;

export class AdminHandler implements sml.BDMSLAdminService<AdminCaller> {
  constructor(private readonly parts: Parts) {}

  async createSubDomain(request: sml.CreateSubDomainRequest, { caller }: Call): Promise<sml.SubDomainType> {
    const rules = { ...rulesOf(request), description: request.subDomainDescription };
    return subdomainReply(
      await this.parts.subdomains.create(caller.name, request.subDomainName, request.dnsZone, rules),
    );
  }

  async getSubDomain({ subDomainName }: sml.GetSubDomainRequest): Promise<sml.SubDomainType> {
    return subdomainReply(await this.parts.subdomains.get(subDomainName));
  }

  async updateSubDomain(request: sml.UpdateSubDomainRequest, { caller }: Call): Promise<sml.SubDomainType> {
    return subdomainReply(await this.parts.subdomains.update(caller.name, request.subDomainName, rulesOf(request)));
  }

  async deleteSubDomain({ subDomainName }: sml.DeleteSubDomainRequest, { caller }: Call): Promise<sml.SubDomainType> {
    return subdomainReply(await this.parts.subdomains.delete(caller.name, subDomainName));
  }

  async addSubDomainCertificate(request: sml.AddDomainCertificateType, call: Call): Promise<sml.DomainCertificateType> {
    const admission = {
      subdomain: request.subDomainName,
      role: roleOf(request.isRootCertificate, request.isAdminCertificate),
      certificate: sentCertificate(await request.certificatePublicKey.bytes()),
      alias: request.alias,
    };
    return admissionReply(await this.parts.admissions.add(call.caller.name, admission));
  }

  async updateSubDomainCertificate(
    request: sml.UpdateDomainCertificateType,
    { caller }: Call,
  ): Promise<sml.DomainCertificateType> {
    const { subDomainName: subdomain, isAdminCertificate: admin, crlDistributionPoint: crlUrl } = request;
    const change = { subdomain, admin, crlUrl };
    return admissionReply(await this.parts.admissions.update(caller.name, request.certificateDomainId, change));
  }

  async listSubDomainCertificate(
    request: sml.ListSubDomainCertificateRequest,
  ): Promise<sml.ListSubDomainCertificateResponse> {
    const filter = { idContaining: request.certificateDomainId, subdomain: request.subDomainName };
    return { domainCertificateType: (await this.parts.admissions.list(filter)).map(admissionReply) };
  }

  async addTruststoreCertificate(
    { alias, certificatePublicKey }: sml.AddTruststoreCertificateRequest,
    { caller }: Call,
  ): Promise<sml.TruststoreCertificateType> {
    const certificate = sentCertificate(await certificatePublicKey.bytes());
    return truststoreReply(await this.parts.truststore.add(caller.name, certificate, alias));
  }

  async getTruststoreCertificate({ alias }: sml.GetTruststoreCertificateType): Promise<sml.TruststoreCertificateType> {
    return truststoreReply(await this.parts.truststore.get(alias));
  }

  async deleteTruststoreCertificate(
    { alias }: sml.DeleteTruststoreCertificateRequest,
    { caller }: Call,
  ): Promise<sml.TruststoreCertificateType> {
    return truststoreReply(await this.parts.truststore.delete(caller.name, alias));
  }

  async listTruststoreCertificateAliases(
    request: sml.ListTruststoreCertificateAliasesRequest,
  ): Promise<sml.ListTruststoreCertificateAliasesResponse> {
    return { alias: await this.parts.truststore.aliases(request.containsStringInAlias) };
  }

  changeCertificate(request: sml.ChangeCertificate, { caller, log }: Call): Promise<void> {
    const { serviceMetadataPublisherID: smp, newCertificatePublicKey: certificate } = request;
    return logged(log, 'Changing a certificate', smp, async () =>
      this.parts.certificateChanges.changeNow(caller.name, smp, sentCertificate(await certificate.bytes())),
    );
  }

  async addDNSRecord({ dnsZone: zone, ...record }: sml.DNSRecordType, { caller }: Call): Promise<sml.DNSRecordType> {
    return recordReply(await this.parts.operatorRecords.add(caller.name, { ...record, zone }));
  }

  async deleteDNSRecord({ name, dnsZone: zone }: sml.DeleteDNSRecordType, call: Call): Promise<sml.DNSRecordListType> {
    return { dnsRecord: (await this.parts.operatorRecords.delete(call.caller.name, { name, zone })).map(recordReply) };
  }

  async generateInconsistencyReport(request: sml.GenerateInconsistencyReport, { caller }: Call): Promise<string> {
    await this.parts.reports.request(caller.name, request.receiverEmailAddress);
    return 'The report is being made, and will be sent by e-mail.';
  }

  setProperty(property: sml.SetPropertyRequest, { caller }: Call): Promise<sml.PropertyType> {
    return this.parts.properties.set(caller.name, property);
  }

  getProperty({ key }: sml.GetPropertyRequest): Promise<sml.PropertyType> {
    return this.parts.properties.get(key);
  }

  deleteProperty({ key }: sml.DeletePropertyRequest, { caller }: Call): Promise<sml.PropertyType> {
    return this.parts.properties.delete(caller.name, key);
  }

  clearCache(_request: sml.ClearCache, { caller }: Call): Promise<void> {
    return this.parts.configuration.clearCaches(caller.name);
  }
}
