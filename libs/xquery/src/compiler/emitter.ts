import { EMPTY } from '../values/item';
import { type Code, Count, either, type StaticType } from './code';

export interface Block<T> {
  readonly text: string;
  readonly result: T;
  readonly mayThrow: boolean;
}

/**
 * Writes JavaScript, one statement for each operation. Nothing from a query is ever written into it: names, literals
 * and the runtime's functions all arrive through the table of constants. In the code, `run` is the `Evaluation` and
 * `at` is the offset of the operation under way, which an error is given on its way out.
 */
export class Emitter {
  private text = '';
  private mayThrow = false;
  private names = 0;
  private readonly constants = new Map<unknown, string>();

  name(): string {
    return `v${this.names++}`;
  }

  constant(value: unknown): string {
    let name = this.constants.get(value);
    if (!name) this.constants.set(value, (name = `k${this.constants.size}`));
    return name;
  }

  call(callee: (...args: never[]) => unknown, ...args: (string | number | boolean)[]): string {
    return `${this.constant(callee)}(${args.join(',')})`;
  }

  /** A statement that may throw gives its offset in the source. */
  emit(statement: string, at?: number): void {
    if (at !== undefined) this.mayThrow = true;
    this.text += at === undefined ? `${statement}\n` : `at=${at};${statement}\n`;
  }

  hold(js: string, at?: number): string {
    const name = this.name();
    this.emit(`const ${name}=${js};`, at);
    return name;
  }

  /** Declares a variable that may be assigned. */
  slot(initial = 'undefined'): string {
    const name = this.name();
    this.emit(`let ${name}=${initial};`);
    return name;
  }

  /** Returns what `write` emits, for the caller to place. */
  capture<T>(write: () => T): Block<T> {
    const { text, mayThrow } = this;
    this.text = '';
    this.mayThrow = false;
    const result = write();
    const block = { result, text: this.text, mayThrow: this.mayThrow };
    this.text = text;
    this.mayThrow ||= mayThrow;
    return block;
  }

  block(head: string, write: () => void): void {
    this.emit(`${head}{`);
    write();
    this.emit('}');
  }

  /** An expression for the value in the representation of a count that is no narrower than its own. */
  represent({ js, count, item }: Code, wanted: Count): string {
    if (wanted !== Count.Many || count === Count.Many) return js;
    if (item === 'none') return this.constant(EMPTY);
    return count === Count.One ? `[${js}]` : `(${js}===undefined?${this.constant(EMPTY)}:[${js}])`;
  }

  array(code: Code): string {
    return this.represent(code, Count.Many);
  }

  /** The value of whichever block runs. `arrange` gets the text of each and returns the statement that holds them. */
  choose(blocks: readonly Block<Code>[], arrange: (texts: string[]) => string): Code {
    const type = blocks.map((block): StaticType => block.result).reduce(either);
    const js = this.slot();
    this.emit(arrange(blocks.map(({ text, result }) => `${text}${js}=${this.represent(result, type.count)};`)));
    return { ...type, js };
  }

  /** Applies `operation` to each item, and keeps the count. */
  map(code: Code, operation: (js: string) => string, at?: number): string {
    const { js, count } = code;
    if (count === Count.Many) return this.hold(`${js}.map(item=>${operation('item')})`, at);
    return this.hold(count === Count.One ? operation(js) : `${js}===undefined?undefined:${operation(js)}`, at);
  }

  /** Runs the code that `write` emits for each item. */
  loop(code: Code, at: number, write: (item: Code, position: string, size: string) => void): void {
    const item: Code = { js: code.js, item: code.item, count: Count.One };
    if (code.count !== Count.Many) {
      return this.block(code.count === Count.One ? '' : `if(${code.js}!==undefined)`, () => write(item, '1', '1'));
    }
    const position = this.name();
    this.block(`for(let ${position}=1;${position}<=${code.js}.length;${position}++)`, () => {
      this.emit('run.tick();', at);
      write({ ...item, js: this.hold(`${code.js}[${position}-1]`) }, position, `${code.js}.length`);
    });
  }

  /** `body` ends by returning a function. The result evaluates it, with the constants in scope. */
  protected linker<F>(body: string): () => F {
    const text = `'use strict';const[${[...this.constants.values()].join(',')}]=constants;\n${body}`;
    const constants = [...this.constants.keys()];
    return () => new Function('constants', text)(constants);
  }
}
