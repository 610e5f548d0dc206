import { attribute, bind, Kind, Name, NO_NAME, textNode, XML_NAMESPACE, XmlNode } from '@busway/xml';
import {
  Adoption,
  appendContent,
  cdataSection,
  checkName,
  computedName,
  newAttribute,
  newComment,
  newInstruction,
} from '../runtime/construction';
import { sequenceType } from '../runtime/sequence-type';
import type { DirectAttribute, Expr, ExprOf, Lexical } from '../syntax/ast';
import { xs } from '../values/types';
import { type Code, Count, isAtomic, type ItemKind } from './code';
import { atoms, castEach, dataArgument, joined, singleAtom } from './conversions';
import { eachPart, value } from './expressions';
import type { Generator } from './generator';

const ONE_NAME = sequenceType(xs.anyAtomic, 'one name', '');

const built = (js: string, item: ItemKind, count = Count.One): Code => ({ js, item, count, fresh: true });

function nameOf(g: Generator, name: Lexical, kind: Kind): Name {
  return new Name(kind === Kind.Element ? g.elementNamespace(name) : g.namespace(name, ''), name.local, name.prefix);
}

function newParent(g: Generator, kind: Kind, name: string): string {
  return g.hold(
    `new ${g.constant(XmlNode)}(${kind},${name},${g.constant(kind === Kind.Element ? g.env.site.scope : null)},null)`,
  );
}

const contentOf = (g: Generator, part: Expr): Code => (dataArgument(g, part) ? atoms(g, part) : value(g, part));

const copiesNamespaces = (g: Generator): boolean =>
  g.env.module.syntax.settings.get('copy-namespaces') !== 'no-preserve';

/** `spaced` is the variable that says whether a value came last. A node that was just built is not copied. */
function add(g: Generator, parent: string, code: Code, spaced: string, keepsNamespaces: boolean, at: number): void {
  if (code.cdata && code.count === Count.One) code = built(g.hold(g.call(cdataSection, code.js)), 'untypedNode');
  if (code.count === Count.One && code.item === 'element' && code.fresh && keepsNamespaces) {
    g.emit(`${parent}.append(${code.js});${spaced}=false;`);
  } else if (code.count !== Count.Many && isAtomic(code.item)) {
    const { js } = castEach(g, code, xs.string, at);
    g.emit(`if(${js}!==undefined){${parent}.appendText(${spaced}?' '+${js}:${js});${spaced}=true;}`);
  } else {
    const taking = code.fresh ? Adoption.Take : Adoption.Copy;
    const adoption = keepsNamespaces ? taking : Adoption.CopyWithoutUnusedNamespaces;
    g.emit(`${spaced}=${g.call(appendContent, parent, g.array(code), spaced, adoption, 'run')};`, at);
  }
}

/** Each part of the content goes straight into the parent. */
function fill(g: Generator, parent: string, content: Expr): void {
  const spaced = g.slot('false');
  eachPart(g, content, (part) => {
    const keeps = copiesNamespaces(g) || (part === content && part.kind === 'element');
    if (part.kind !== 'element' || part.optional || !keeps)
      return add(g, parent, contentOf(g, part), spaced, keeps, part.at);
    addElement(g, parent, part);
    g.emit(`${spaced}=false;`);
  });
}

/** A child that turns out to hold only values is added as its name and text, with no node built. */
function addElement(g: Generator, parent: string, child: ExprOf<'element'>): void {
  const { name, namespaces, attributes, content } = child;
  const [part] = content;
  const isOneValue = typeof part === 'string' || !['sequence', 'flwor', 'if', 'element'].includes(part?.kind);
  if (namespaces.length || attributes.length || content.length !== 1 || !isOneValue) {
    return g.emit(`${parent}.append(${directElement(g, child).js});`);
  }
  const known = g.constant(nameOf(g, name, Kind.Element));
  const addLeaf = (text: string): void =>
    g.emit(`${parent}.appendLeaf(${known},${g.constant(g.env.site.scope)},${text});`);
  if (typeof part === 'string') return addLeaf(g.constant(part));
  const code = contentOf(g, part);
  if (isAtomic(code.item) && !code.cdata) return addLeaf(joined(g, code, part.at).js);
  const js = newParent(g, Kind.Element, known);
  add(g, js, code, g.slot('false'), copiesNamespaces(g), part.at);
  g.emit(`${parent}.append(${js});`);
}

function directAttributes(g: Generator, element: string, attributes: readonly DirectAttribute[]): void {
  const names: Name[] = [];
  for (const { name: lexical, parts, optional } of attributes) {
    const name = nameOf(g, lexical, Kind.Attribute);
    if (names.some((other) => other.is(name.uri, name.local))) {
      g.fail('XQST0040', `The attribute ${name.qualified} is given twice`, lexical.at);
    }
    names.push(name);
    const texts = parts.map((part) =>
      typeof part === 'string' ? g.constant(part) : joined(g, atoms(g, part), part.at).js,
    );
    const text = texts.length === 1 ? texts[0] : g.hold(texts.join('+') || "''");
    const node = g.call(name.uri === XML_NAMESPACE ? newAttribute : attribute, g.constant(name), text);
    g.emit(`${optional ? `if(${text})` : ''}${element}.setAttribute(${node});`);
  }
}

export function directElement(
  g: Generator,
  { name, namespaces, attributes, content, optional }: ExprOf<'element'>,
): Code {
  const scope = namespaces.reduce((outer, [prefix, uri]) => bind(outer, prefix, uri), g.env.site.scope);
  return g.within({ site: g.env.site.withScope(scope) }, () => {
    const js = newParent(g, Kind.Element, g.constant(nameOf(g, name, Kind.Element)));
    directAttributes(g, js, attributes);
    for (const part of content) {
      if (typeof part === 'string') g.emit(`${js}.appendText(${g.constant(part)});`);
      else if (part.kind === 'element' && !part.optional) addElement(g, js, part);
      else fill(g, js, part);
    }
    return optional
      ? built(g.hold(`${js}.firstChild?${js}:undefined`), 'element', Count.Optional)
      : built(js, 'element');
  });
}

function constructedName(g: Generator, { node, name, computedName: expr, at }: ExprOf<'construct'>): string {
  const js = name
    ? g.constant(nameOf(g, name, node))
    : g.call(computedName, singleAtom(g, expr!, 'the name of a node', ONE_NAME).js, node, g.constant(g.env.site));
  return g.hold(g.call(checkName, js, node), at);
}

export function construct(g: Generator, expr: ExprOf<'construct'>): Code {
  const { node, content, at } = expr;
  const name = expr.name || expr.computedName ? constructedName(g, expr) : g.constant(NO_NAME);
  if (node === Kind.Element || node === Kind.Document) {
    const js = newParent(g, node, name);
    fill(g, js, content);
    return built(js, node === Kind.Element ? 'element' : 'untypedNode');
  }
  const values = atoms(g, content);
  const text = joined(g, values, at).js;
  if (node === Kind.Attribute) return built(g.hold(g.call(newAttribute, name, text)), 'untypedNode');
  if (node === Kind.Comment) return built(g.hold(g.call(newComment, text), at), 'node');
  if (node === Kind.Instruction) return built(g.hold(g.call(newInstruction, name, text), at), 'node');
  return built(g.hold(`${g.array(values)}.length?${g.call(textNode, text)}:undefined`), 'untypedNode', Count.Optional);
}
