import { readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { Option, type Command } from 'commander';
import { CommandFailure } from '../failure';
import { readProjects } from '../project-options';

const languages = ['xquery', 'xpath', 'xslt', 'mfl'] as const;

interface EvalOptions {
  readonly expression?: string;
  readonly language?: (typeof languages)[number];
  readonly context?: string;
  readonly var?: string[];
  readonly varFile?: string[];
  readonly ns?: string[];
  readonly dialect?: 'standard' | 'osb' | '2004';
  readonly project?: string[];
  readonly json?: boolean;
}

const examples = `
Examples:
  busway eval -e 'sum(//price)' --context order.xml
  busway eval ToInvoice.xqy --var-file order=order.xml --var currency=EUR --dialect osb
  busway eval ToInvoice.xsl --context order.xml
  busway eval Prices.mfl --context prices.txt`;

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function addEvalCommand(program: Command): void {
  program
    .command('eval')
    .description('Run one XQuery, XPath, XSLT or MFL on files. Needs no Redis.')
    .argument('[FILE]', 'the query, stylesheet or MFL')
    .option('-e, --expression <text>', 'the source itself, in place of a FILE')
    .addOption(new Option('--language <name>', 'the default follows from the name of the FILE').choices(languages))
    .option('--context <file>', 'the input document, or for MFL the text to parse; - is standard input')
    .option(
      '--var <name=text>',
      'bind a variable or parameter to text, or to XML if it begins with <; may be repeated',
      repeated,
    )
    .option('--var-file <name=file>', 'bind one to the root element of an XML file; may be repeated', repeated)
    .option('--ns <prefix=uri>', 'declare a namespace; may be repeated', repeated)
    .addOption(
      new Option('--dialect <name>', "osb is OSB's loosely typed XQuery 1.0, and 2004 its draft").choices([
        'standard',
        'osb',
        '2004',
      ]),
    )
    .option('--project <PATH>', 'projects whose modules, schemas and lookup tables it may use', repeated)
    .option('--json', 'print each item with its type, as JSON')
    .addHelpText('after', examples)
    .action(run);
}

function pairs(flag: string, given: string[] = []): [string, string][] {
  return given.map((pair) => {
    const [, name, value] = /^\$?([^=]*)=(.*)$/s.exec(pair) ?? [];
    if (name === undefined) throw new CommandFailure(`--${flag} needs a name, then = and a value, not "${pair}".`, 2);
    return [name, value];
  });
}

function readBytes(file: string): Buffer {
  try {
    return readFileSync(file === '-' ? 0 : file);
  } catch (error) {
    throw Object.assign(error as Error, { path: file });
  }
}

async function run(file: string | undefined, options: EvalOptions): Promise<void> {
  if ((file === undefined) === (options.expression === undefined)) {
    throw new CommandFailure('Give either a FILE or --expression.', 2);
  }
  const [{ Engine, evaluate, EvaluationError }, { decodeFile }] = await Promise.all([
    import('@busway/engine'),
    import('@busway/xml'),
  ]);
  const read = (name: string): string => decodeFile(readBytes(name));
  const extension = extname(file ?? '').toLowerCase();
  const language =
    options.language ?? (extension === '.mfl' ? 'mfl' : extension.startsWith('.xsl') ? 'xslt' : 'xquery');
  const source = options.expression ?? read(file!);
  const request = {
    language: language === 'xpath' ? ('xquery' as const) : language,
    source,
    context: options.context === undefined ? undefined : readBytes(options.context),
    variables: Object.fromEntries([
      ...pairs('var', options.var),
      ...pairs('var-file', options.varFile).map(([name, path]) => [name, { xml: read(path) }]),
    ]),
    namespaces: Object.fromEntries(pairs('ns', options.ns)),
    dialect: options.dialect,
  };
  const engine = options.project && new Engine(await readProjects(options.project, {}));
  try {
    const items = await evaluate(request, engine);
    if (options.json) console.log(JSON.stringify({ items }, undefined, 2));
    else for (const item of items) console.log(item.xml ?? item.value);
  } catch (error) {
    if (!(error instanceof EvaluationError)) throw error;
    const { code, message, line, column } = error;
    if (options.json) console.log(JSON.stringify({ error: { code, message, line, column } }, undefined, 2));
    const isContextAtFault = code === 'malformed-input' && (language === 'mfl' || message.startsWith('The context'));
    const place = [(isContextAtFault ? options.context : file) ?? 'expression', line, line && column]
      .filter(Boolean)
      .join(':');
    throw new CommandFailure(
      `${place}: ${message.includes(code) ? '' : `${code}: `}${message}${excerpt(source, line, column)}`,
    );
  }
}

function excerpt(source: string, line = 0, column = 1): string {
  const text = source.split(/\r\n?|\n/)[line - 1];
  if (text === undefined) return '';
  const from = Math.max(0, column - 80);
  return `\n  ${text.slice(from, from + 160)}\n  ${text.slice(from, column - 1).replace(/[^\t]/g, ' ')}^`;
}
