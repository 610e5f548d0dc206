import { Download } from 'lucide-react';
import { useMemo, useState, type ReactNode } from 'react';
import { IconButton } from '../ui/button';
import { FileButton, Segments } from '../ui/fields';
import { counted } from '../ui/format';
import { Facts } from '../ui/layout';
import { bodyOfFile, bytesOf, download, hexDump, type Body } from './bytes';
import { Editor } from './editor';
import { formatOf, indented } from './indent';

/** Shows a body as text or as bytes, and never as a page. */
export function Payload({
  label,
  body,
  encoding,
  headers,
}: Body & { label: string; headers?: Readonly<Record<string, string>> }): ReactNode {
  const [chosen, choose] = useState<'indented' | 'raw' | 'hex'>('indented');
  const view = encoding ? 'hex' : chosen;
  const bytes = useMemo(() => bytesOf({ body, encoding }), [body, encoding]);
  const text = useMemo(
    () => (view === 'hex' ? hexDump(bytes) : view === 'raw' ? body : indented(body)),
    [view, bytes, body],
  );
  return (
    <div className="stack tight">
      <div className="row">
        <h3 className="grow">
          {label} <small>{body ? counted(bytes.length, 'byte') : 'empty'}</small>
        </h3>
        {body && !encoding && (
          <Segments
            label={`View of ${label}`}
            value={view}
            onChange={choose}
            options={{ indented: 'Indented', raw: 'Raw', hex: 'Hex' }}
          />
        )}
        {body && <IconButton icon={Download} label={`Download ${label}`} onClick={() => download('payload', bytes)} />}
      </div>
      {headers && <Facts code facts={headers} />}
      {body && <Editor label={label} value={text} language={view === 'hex' ? 'text' : formatOf(body)} />}
    </div>
  );
}

/** A body that is typed, or loaded from a file. */
export function BodyInput({
  label,
  value,
  tools,
  children,
  onChange,
}: {
  label: string;
  value: Body;
  tools?: ReactNode;
  /** Stands in for the editor. */ children?: ReactNode;
  onChange(body: Body): void;
}): ReactNode {
  const editor = value.encoding ? (
    <Editor label={label} value={hexDump(bytesOf(value))} language="text" />
  ) : (
    <Editor label={label} value={value.body} language={formatOf(value.body)} onChange={(body) => onChange({ body })} />
  );
  return (
    <div className="stack tight">
      <div className="row">
        <h3 className="grow">
          {label}{' '}
          {value.encoding && (
            <small>
              sent byte for byte,{' '}
              <button type="button" className="link" onClick={() => onChange({ body: '' })}>
                clear
              </button>
            </small>
          )}
        </h3>
        {tools}
        <FileButton tone="quiet" onFile={(file) => void bodyOfFile(file).then(onChange)}>
          Load a file
        </FileButton>
      </div>
      {children || editor}
    </div>
  );
}
