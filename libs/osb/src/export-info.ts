import type { ResourceKind } from '@busway/model';
import { decodeFile, parseElement, type XmlNode } from '@busway/xml';
import { kindOfTypeId } from './kinds';

export interface ExportedItem {
  readonly ref: string;
  readonly typeId: string;
  /** Absent for a type that Busway does not know. */
  readonly kind?: ResourceKind;
  readonly entry: string;
  readonly encrypted: boolean;
  /** The jars that a jar needs. */
  readonly archives: readonly string[];
}

export interface ExportInfo {
  readonly generation: '11g' | '12c';
  readonly items: readonly ExportedItem[];
}

function propertyValues(holder: XmlNode, name: string): string[] {
  const properties = holder.element('properties')?.elements('property') ?? [];
  return properties
    .filter((property) => property.attribute('name') === name)
    .map((property) => property.attribute('value') ?? '');
}

/** Reads the table of contents of an export, or throws an `XmlError`. */
export function readExportInfo(bytes: Uint8Array): ExportInfo {
  const root = parseElement(decodeFile(bytes));
  const items = root.elements('exportedItemInfo').flatMap((item) => {
    const ref = item.attribute('instanceId') ?? '';
    const typeId = item.attribute('typeId') ?? '';
    if (!ref || /^(LocationData|Operations|GlobalOperationalSettings|UDDI.*)$/i.test(typeId)) return [];
    const archives = propertyValues(item, 'extrefs').filter((target) => target.startsWith('Archive$'));
    return {
      ref,
      typeId,
      kind: kindOfTypeId(typeId),
      entry: propertyValues(item, 'jarentryname')[0] ?? `${ref}.${typeId}`,
      encrypted: propertyValues(item, 'isencrypted')[0] === 'true',
      archives: archives.map((target) => target.split('$').slice(1).join('/')),
    };
  });
  return { generation: parseInt(propertyValues(root, 'productversion')[0] ?? '12') < 12 ? '11g' : '12c', items };
}
