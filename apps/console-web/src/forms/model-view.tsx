import { outlineOf, type ServiceRef } from '@busway/model';
import type { ReactNode } from 'react';
import type { z } from 'zod';
import { Editor } from '../code/editor';
import { counted, wordsOf } from '../ui/format';
import { ResourceLink } from '../ui/kinds';
import { Facts } from '../ui/layout';
import { formFields, type Fields } from './schema';

const isBlank = (value: unknown): boolean =>
  value === undefined || value === '' || (typeof value === 'object' && Object.values(value ?? {}).every(isBlank));

function Value({ label, schema, value }: { label: string; schema: z.ZodType; value: unknown }): ReactNode {
  const outline = outlineOf(schema);
  const { language, refersTo, shape } = outline.meta;
  const fields = value as Fields;
  if (shape === 'activities') return counted((value as unknown[]).length, 'activity', 'activities');
  if (shape === 'serviceRef') return <ResourceLink to={value as ServiceRef} short />;
  if (refersTo) return <ResourceLink to={{ kind: refersTo, ref: String(value) }} />;
  if (language || (shape === 'expression' && fields.type === 'inline'))
    return (
      <Editor
        label={label}
        size="line"
        language={language === 'javascript' ? language : 'xquery'}
        value={String(language ? value : fields.text)}
      />
    );
  if (outline.form === 'value') return typeof value === 'boolean' ? (value ? 'Yes' : 'No') : String(value);
  if (outline.form === 'list')
    return (
      <div className="stack tight">
        {(value as unknown[]).map((item, index) => (
          <div className="shown-entry" key={index}>
            <Value label={label} schema={outline.item} value={item} />
          </div>
        ))}
      </div>
    );
  if (outline.form === 'map')
    return (
      <Facts
        facts={Object.fromEntries(
          Object.entries(fields).map(([name, item]) => [
            name,
            <Value label={name} schema={outline.item} value={item} />,
          ]),
        )}
      />
    );
  return (
    <>
      {outline.form === 'variants' && <strong>{wordsOf(String(fields[outline.tag]))}</strong>}
      <ModelView schema={schema} value={fields} />
    </>
  );
}

/** What a form would edit, to read only. */
export function ModelView({ schema, value }: { schema: z.ZodType; value: Fields }): ReactNode {
  const given = formFields(schema, value).filter(([name]) => !isBlank(value[name]));
  return (
    <div className="shown">
      {given.map(([name, field]) => {
        const { form, meta } = outlineOf(field);
        const content = <Value label={wordsOf(name)} schema={field} value={value[name]} />;
        const isBlock = meta.language || (form !== 'value' && meta.shape !== 'serviceRef');
        const size = form === 'map' ? Object.keys(value[name] as Fields).length : 0;
        if (name === 'namespaces')
          return (
            <details className="more block" key={name}>
              <summary>Namespaces ({size})</summary>
              {content}
            </details>
          );
        return (
          <div key={name} className={isBlock ? 'block' : undefined}>
            <span className="muted">{wordsOf(name)}</span>
            <div>{content}</div>
          </div>
        );
      })}
    </div>
  );
}
