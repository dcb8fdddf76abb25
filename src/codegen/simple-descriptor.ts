import type { AtomicDescriptor, SimpleDescriptor, TypeReference } from '../binding/descriptors.js';
import { BUILT_INS } from '../binding/scalars.js';
import { normalize } from '../binding/simple.js';
import type { SimpleType } from '../contract/model.js';
import { patternSource } from '../contract/pattern.js';

export function simpleDescriptor(type: SimpleType, reference: (type: SimpleType) => TypeReference): SimpleDescriptor {
  if (type.item) return { list: reference(type.item) };
  return type.members ? union(type) : atomic(type);
}

function atomic({ builtIn: restricts, facets }: SimpleType): AtomicDescriptor {
  const builtIn = BUILT_INS.get(restricts);
  const whiteSpace =
    builtIn?.type === 'string' && facets.whiteSpace !== builtIn.whiteSpace ? facets.whiteSpace : undefined;
  const listed = facets.enumeration?.map((value) => normalize(value, whiteSpace ?? builtIn?.whiteSpace ?? 'preserve'));
  let values: string[] | undefined;
  if (builtIn?.type === 'string' && !builtIn.lexical) values = listed;
  else if (listed?.every((value) => /^[+-]?\d+$/.test(value)) && /^(number|bigint)$/.test(builtIn?.type ?? '')) {
    values = listed.map((value) => String(builtIn?.type === 'number' ? Number(value) : BigInt(value)));
  }
  const isRespelled = /^(number|bigint|boolean)$/.test(builtIn?.type ?? '');
  const pattern = isRespelled && facets.patterns ? patternSource(facets.patterns) : undefined;
  return { restricts, whiteSpace, values: values && [...new Set(values)], pattern };
}

/** A union's value is its text, because the same text may mean something else to each member. */
function union(type: SimpleType): AtomicDescriptor {
  const leaves = (each: SimpleType): SimpleType[] => each.members?.flatMap(leaves) ?? [each];
  const members = leaves(type).map((member) => (member.item ? { restricts: 'xs:token' } : atomic(member)));
  const keepsSpace = members.some(
    ({ restricts, whiteSpace }) => /^xs:(string|normalizedString)$/.test(restricts) && whiteSpace !== 'collapse',
  );
  const isClosed = members.every(({ restricts, values }) => values && BUILT_INS.get(restricts)?.type === 'string');
  const values = isClosed ? (type.facets.enumeration ?? members.flatMap((member) => member.values ?? [])) : undefined;
  return { restricts: keepsSpace && !isClosed ? 'xs:string' : 'xs:token', values: values && [...new Set(values)] };
}
