import type { ReactNode } from 'react';
import { Notice } from '../ui/states';

interface ElementProps {
  readonly element: Element;
  /** The element's document has been changed in place. */
  onChange(): void;
}

function Input({ label, node, onChange }: { label: string; node: Node; onChange(): void }): ReactNode {
  return (
    <label>
      {label}
      <input
        value={node.textContent ?? ''}
        onChange={({ target }) => {
          node.textContent = target.value;
          onChange();
        }}
      />
    </label>
  );
}

function ElementFields({ element, onChange }: ElementProps): ReactNode {
  const attributes = [...element.attributes].filter(({ name }) => !/^xmlns(:|$)/.test(name));
  const isLeaf = element.children.length === 0;
  if (isLeaf && attributes.length === 0) return <Input label={element.localName} node={element} onChange={onChange} />;
  return (
    <fieldset>
      <legend>{element.localName}</legend>
      {attributes.map((attribute) => (
        <Input key={attribute.name} label={`@${attribute.localName}`} node={attribute} onChange={onChange} />
      ))}
      {isLeaf ? (
        <Input label="text" node={element} onChange={onChange} />
      ) : (
        [...element.children].map((child, index) => <ElementFields key={index} element={child} onChange={onChange} />)
      )}
    </fieldset>
  );
}

/** A field for each value of an XML message. The document is parsed apart from the page and never joins it. */
export function XmlForm({ text, onChange }: { text: string; onChange(text: string): void }): ReactNode {
  const parsed = new DOMParser().parseFromString(text, 'application/xml');
  if (parsed.querySelector('parsererror'))
    return <Notice tone="warn">The message is not well-formed XML. Correct it as text first.</Notice>;
  return (
    <div className="xml-form">
      <ElementFields
        element={parsed.documentElement}
        onChange={() => onChange(new XMLSerializer().serializeToString(parsed))}
      />
    </div>
  );
}
