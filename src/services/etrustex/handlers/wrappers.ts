import { Binary } from '../../../binding/binary.js';
import type { NodeService } from '../../../generated/etrustex/Node.js';
import { storeDocumentWrapperRequestElement, type DocumentWrapperType } from '../../../generated/etrustex/types.js';
import { quoted } from '../../../xml/errors.js';
import { parseXml } from '../../../xml/parse.js';
import { standaloneXml } from '../../../xml/write.js';
import type { Access } from '../access/authorize.js';
import { selectAgreements } from '../directory/agreements.js';
import { checkLength, findParty } from '../directory/parties.js';
import { subjectOf } from '../documents/messages.js';
import { visibleTo } from '../documents/search.js';
import { checkedFile, checkXmlSize, storeFile } from '../documents/sla.js';
import { checkedId, trimId } from '../documents/types.js';
import { findWrapper, LINKS, removeUnlinked, WRAPPERS, type Wrapper, type WrapperKey } from '../documents/wrappers.js';
import { hardRule, Refusal, required, unauthorized } from '../errors.js';
import type { Node } from '../settings.js';
import { selfContained } from '../soap/attachments.js';
import { acknowledge, readIdentifier } from '../ubl.js';

const RESERVED_TYPES = ['RAW_MESSAGE', 'CANONICAL_MESSAGE', 'HUMAN_READABLE'];
const TYPE_CODE = 'The DocumentTypeCode';

export function wrapperHandlers(
  node: Node,
): Pick<NodeService<Access>, 'storeWrapper' | 'retrieveWrapper' | 'deleteWrapper'> {
  const { database, audit } = node;
  return {
    async storeWrapper({ documentWrapper }, { caller: access, request }) {
      const { domain, sender, username } = access;
      const { id, documentTypeCode, resourceInformationReference: resource } = documentWrapper;
      const key = {
        document_id: checkedId(id.value),
        type: checkLength(required(documentTypeCode.value, TYPE_CODE), TYPE_CODE),
      };
      if (RESERVED_TYPES.includes(key.type.toUpperCase())) throw hardRule(`${TYPE_CODE} ${key.type} is reserved.`);
      const stream = resource.largeAttachment?.streamBase64Binary;
      const file = checkedFile(domain, 'maxWrapperBytes', stream?.value);
      for (const stated of [resource.documentSize?.value, stream?.documentSize]) {
        if (stated !== undefined && Number(stated) !== file.size) {
          throw hardRule(`The stated size ${quoted(stated)} is not that of the file, which has ${file.size} bytes.`);
        }
      }
      const xml = standaloneXml(await selfContained(request));
      checkXmlSize(domain, xml);

      await storeFile(node, domain, file, async (tx, blob) => {
        if (await findWrapper(tx, sender.id, key)) {
          throw new Refusal(
            'error.duplicate',
            `The document wrapper ${quoted(key.document_id)} has already been stored.`,
          );
        }
        const row = {
          ...key,
          domain: domain.name,
          sender: sender.id,
          file: blob,
          xml,
          stored_at: node.clock().getTime(),
        };
        await tx.sql<Wrapper>(WRAPPERS).insert(row);
        const details = { sender: sender.id, bytes: file.size };
        await audit.record(tx, { actor: username, action: 'wrapper.store', subject: subjectOf(key), details });
      });
      return { ack: acknowledge(node, access, key.document_id, 'DWR') };
    },

    async retrieveWrapper(
      { documentWrapperRequest: { senderParty, documentReferenceRequest: wanted } },
      { caller: access },
    ) {
      const named = readIdentifier(senderParty?.endpointID);
      if (!named) throw hardRule('The Sender Party Endpoint ID must be present and not empty.');
      const owner = await findParty(database, access.domain.name, named);
      const key = { document_id: trimId(wanted.id.value), type: wanted.documentTypeCode.value.trim() };
      const wrapper = await readable(node, access, owner?.id, key);
      return { documentWrapper: wrapper && (await withFile(node, wrapper)) };
    },

    async deleteWrapper({ documentWrapperRequest: { documentReferenceRequest: wanted } }, { caller: access }) {
      const key = { document_id: checkedId(wanted.id.value), type: required(wanted.documentTypeCode.value, TYPE_CODE) };
      const named = `The document wrapper ${quoted(key.document_id)}`;
      await database.transaction(async (tx) => {
        const wrapper = await findWrapper(tx, access.sender.id, key);
        if (!wrapper) throw new Refusal('error.notexisting', `${named} does not exist.`);
        if ((await removeUnlinked(node, tx, [wrapper.id])) === 0)
          throw new Refusal('error.linked', `${named} is linked to a bundle.`);
        const details = { sender: access.sender.id };
        await audit.record(tx, { actor: access.username, action: 'wrapper.delete', subject: subjectOf(key), details });
      });
      return { ack: acknowledge(node, access, key.document_id, 'DWR') };
    },
  };
}

/** A wrapper is for its sender, and for whoever has received a bundle that refers to it. */
async function readable(
  { database }: Node,
  access: Access,
  owner: number | undefined,
  key: WrapperKey,
): Promise<Wrapper | undefined> {
  const refusal = (): Error =>
    unauthorized('The requester has received no bundle that refers to this document wrapper.');
  if (owner === undefined) throw refusal();
  const wrapper = await findWrapper(database, owner, key);
  if (owner === access.sender.id) return wrapper;
  if (!wrapper) {
    // Only the sender's partners may learn that there is no such wrapper.
    if (await selectAgreements(database, { party: owner }, { party: access.sender.id }).first()) return undefined;
    throw refusal();
  }
  const bundles = database.sql(LINKS).where({ wrapper: wrapper.id }).select('message');
  if (await visibleTo(database, access).whereIn('id', bundles).first()) return wrapper;
  throw refusal();
}

async function withFile({ blobs }: Node, { xml, file }: Wrapper): Promise<DocumentWrapperType> {
  const { binary } = await blobs.get(file);
  const { documentWrapper } = storeDocumentWrapperRequestElement.read(parseXml(xml).root);
  const resource = documentWrapper.resourceInformationReference;
  resource.documentSize ??= { value: String(binary.size) };
  const stream = resource.largeAttachment?.streamBase64Binary;
  if (stream) {
    // As a stream even a small file goes into a MIME part.
    stream.value = Binary.fromStream(() => binary.stream(), binary);
    delete stream.documentSize;
  }
  return documentWrapper;
}
