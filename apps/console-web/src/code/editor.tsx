import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { xml } from '@codemirror/lang-xml';
import { bracketMatching, StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import { javascript, json } from '@codemirror/legacy-modes/mode/javascript';
import { xQuery } from '@codemirror/legacy-modes/mode/xquery';
import { yaml } from '@codemirror/legacy-modes/mode/yaml';
import { Annotation, Compartment, EditorState, Transaction, type Extension } from '@codemirror/state';
import { EditorView, keymap, lineNumbers, placeholder as placeholderText } from '@codemirror/view';
import { tagHighlighter, tags } from '@lezer/highlight';
import {
  useEffect,
  useEffectEvent,
  useImperativeHandle,
  useLayoutEffect,
  useRef,
  type ReactNode,
  type Ref,
} from 'react';

const languages = {
  text: [],
  xml: xml({ autoCloseTags: false }),
  json: StreamLanguage.define(json),
  javascript: StreamLanguage.define(javascript),
  xquery: StreamLanguage.define(xQuery),
  yaml: StreamLanguage.define(yaml),
} satisfies Record<string, Extension>;

export type Language = keyof typeof languages;

const highlighter = tagHighlighter([
  { tag: [tags.keyword, tags.operatorKeyword], class: 'code-keyword' },
  { tag: [tags.tagName, tags.typeName, tags.propertyName, tags.atom], class: 'code-name' },
  { tag: [tags.attributeName, tags.variableName, tags.number, tags.bool], class: 'code-value' },
  { tag: [tags.string, tags.attributeValue], class: 'code-string' },
  { tag: [tags.comment, tags.meta, tags.angleBracket], class: 'code-comment' },
]);

const shared = [
  EditorView.cspNonce.of(document.querySelector<HTMLMetaElement>('meta[name=csp-nonce]')?.content ?? ''),
  history(),
  // Control-Enter is left to the page, where it runs a test.
  keymap.of([{ key: 'Mod-Enter', run: () => true }, ...defaultKeymap, ...historyKeymap]),
  bracketMatching(),
  syntaxHighlighting(highlighter),
];
const settings = new Compartment();
const fromOutside = Annotation.define<boolean>();

export interface EditorHandle {
  insert(text: string): void;
}

export interface EditorProps {
  readonly label: string;
  readonly value: string;
  readonly language: Language;
  /** `line` grows from one line and has no line numbers. */
  readonly size?: 'line' | 'tall';
  readonly placeholder?: string;
  /** Must keep its identity between renders. */
  readonly extension?: Extension;
  readonly ref?: Ref<EditorHandle>;
  /** Without it, the text is read-only. */
  onChange?(value: string): void;
}

/** Tab moves the focus on, as everywhere else. */
export function Editor({
  label,
  value,
  language,
  size,
  placeholder,
  extension,
  ref,
  onChange,
}: EditorProps): ReactNode {
  const holder = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(undefined);
  const changed = useEffectEvent((text: string) => onChange?.(text));
  const isReadOnly = !onChange;

  useLayoutEffect(() => {
    const listener = EditorView.updateListener.of(({ docChanged, transactions, state }) => {
      if (docChanged && !transactions.some((one) => one.annotation(fromOutside))) changed(state.doc.toString());
    });
    view.current = new EditorView({ parent: holder.current!, extensions: [shared, listener, settings.of([])] });
    return () => view.current?.destroy();
  }, []);

  useLayoutEffect(() => {
    const { state } = view.current!;
    if (!state.doc.eq(state.toText(value)))
      view.current!.dispatch({
        changes: { from: 0, to: state.doc.length, insert: value },
        selection: state.doc.length ? undefined : { anchor: state.toText(value).length },
        annotations: [fromOutside.of(true), Transaction.addToHistory.of(false)],
      });
  }, [value]);

  useEffect(() => {
    view.current!.dispatch({
      effects: settings.reconfigure([
        languages[language],
        EditorView.lineWrapping,
        EditorState.readOnly.of(isReadOnly),
        EditorView.contentAttributes.of({ 'aria-label': label, tabindex: '0' }),
        size === 'line' ? [] : lineNumbers(),
        placeholder ? placeholderText(placeholder) : [],
        extension ?? [],
      ]),
    });
  }, [label, language, size, placeholder, extension, isReadOnly]);

  useImperativeHandle(ref, () => ({
    insert(text) {
      view.current!.dispatch(view.current!.state.replaceSelection(text));
      view.current!.focus();
    },
  }));

  return <div ref={holder} className="editor" data-size={size} data-readonly={isReadOnly} />;
}
