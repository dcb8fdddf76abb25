import { BindingError, type ServiceDescriptor } from '../../../binding/service.js';
import { applicationResponseService } from '../../../generated/etrustex/ApplicationResponse-2.0.js';
import { attachedDocumentService } from '../../../generated/etrustex/AttachedDocument-2.0.js';
import { documentBundle20Service } from '../../../generated/etrustex/DocumentBundle-2.0.js';
import { documentBundle21Service } from '../../../generated/etrustex/DocumentBundle-2.1.js';
import { eventNotificationService } from '../../../generated/etrustex/EventNotification-1.0.js';
import {
  documentBundleElement,
  submitApplicationResponseRequestElement,
  submitAttachedDocumentRequestElement,
  submitDocumentBundleRequestElement,
  type ApplicationResponseType,
  type AttachedDocumentType,
  type DocumentBundleType,
} from '../../../generated/etrustex/types.js';
import { schemaOf } from '../../../soap/validate.js';
import { excerpt, quoted } from '../../../xml/errors.js';
import { addYears } from '../calendar.js';
import type { Identifier } from '../directory/parties.js';
import { readIdentifier } from '../ubl.js';
import type { Content } from './messages.js';
import { attachmentWarnings } from './soft-rules.js';
import { idProblem, isDocumentType, trimId, type DocumentType } from './types.js';
import type { WrapperKey } from './wrappers.js';

export interface ParentReference {
  readonly type: string;
  readonly id: string;
  /** Who sent the parent, where a response goes to somebody else. */
  readonly originalSender?: Identifier;
}

/** What can be told of a document without the database. */
export interface Findings {
  /** The first schema or hard rule that it breaks. */
  readonly violation?: string;
  readonly warnings?: readonly string[];
  readonly parent?: ParentReference;
  readonly wrappers?: readonly WrapperKey[];
  readonly responseCode?: string;
}

const MAX_LISTED_CODE_LENGTH = 250;

const CONTRACTS: Record<DocumentType, ServiceDescriptor> = {
  BDL: documentBundle20Service,
  '301': applicationResponseService,
  '916': attachedDocumentService,
  EVN: eventNotificationService,
};

export function examine(type: DocumentType, content: Content, today: string): Findings {
  try {
    return applyRules(type, content, today);
  } catch (error) {
    // Trying again could not help, and would hold up the sender's later documents.
    if (error instanceof BindingError) return { violation: error.message };
    throw error;
  }
}

function applyRules(type: DocumentType, { operation, document }: Content, today: string): Findings {
  // Versions 2.0 and 2.1 of the bundle differ only in the namespace of this element.
  const version21 = type === 'BDL' && document.namespace === documentBundleElement.namespace;
  const violation = schemaOf(version21 ? documentBundle21Service : CONTRACTS[type]).check(operation);
  if (violation) return { violation: violation.message };
  switch (type) {
    case 'BDL':
      return examineBundle(
        version21
          ? documentBundleElement.read(document)
          : submitDocumentBundleRequestElement.read(operation).documentBundle,
        today,
      );
    case '301':
      return examineResponse(submitApplicationResponseRequestElement.read(operation).applicationResponse);
    case '916':
      return {
        ...examineAttachment(submitAttachedDocumentRequestElement.read(operation).attachedDocument),
        warnings: attachmentWarnings(document),
      };
    case 'EVN':
      return {};
  }
}

function examineBundle(bundle: DocumentBundleType, today: string): Findings {
  const id = trimId(bundle.parentDocumentID?.value ?? '');
  const type = bundle.parentDocumentTypeCode?.value.trim() ?? 'BDL';
  if (type !== 'BDL') return wrongParentType(type);
  return {
    ...(id !== '' && withParent({ type, id })),
    warnings: bundle.issueDate.value.slice(0, 10) < addYears(today, -1) ? ['error.issuedate_old'] : [],
    wrappers: bundle.documentWrapperReference.map((reference) => ({
      type: reference.documentTypeCode.value.trim(),
      document_id: trimId(reference.id.value),
    })),
  };
}

function examineResponse({ documentResponse }: ApplicationResponseType): Findings {
  const { response, documentReference, issuerParty } = documentResponse;
  const type = documentReference.documentTypeCode?.value.trim();
  if (!type) return { violation: 'The ParentDocumentTypeCode must exist.' };
  if (type === '301') return { violation: 'An ApplicationResponse must not refer to an ApplicationResponse.' };
  const originalSender = readIdentifier(issuerParty?.endpointID);
  return {
    ...withParent({ type, id: trimId(documentReference.id.value), originalSender }),
    responseCode: response.responseCode && excerpt(response.responseCode.value.trim(), MAX_LISTED_CODE_LENGTH),
  };
}

function examineAttachment({ parentDocumentID, parentDocumentTypeCode }: AttachedDocumentType): Findings {
  const type = parentDocumentTypeCode.value.trim();
  if (type === '916') return { violation: 'An AttachedDocument must not refer to an AttachedDocument.' };
  return isDocumentType(type) ? withParent({ type, id: trimId(parentDocumentID.value) }) : wrongParentType(type);
}

function withParent(parent: ParentReference): Findings {
  const problem = idProblem(parent.id);
  return problem ? { violation: `The ParentDocumentID ${problem}.` } : { parent };
}

const wrongParentType = (type: string): Findings => ({
  violation: `The ParentDocumentTypeCode ${quoted(type)} is not in its code list.`,
});
