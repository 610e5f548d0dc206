import type { Instruction } from './content';
import { analyzeString, choose, conditional, forEach, forEachGroup, performSort } from './control';
import { attribute, copy, copyOf, document, element, sequence } from './elements';
import { applyImports, applyTemplates, callTemplate, nextMatch } from './templates';
import { comment, message, namespace, number, processingInstruction, text, valueOf } from './text';

let instructions: ReadonlyMap<string, Instruction> | undefined;

/** By local name. The list is made on first use, because instructions and their content import each other. */
export function findInstruction(local: string): Instruction | undefined {
  instructions ??= new Map(
    Object.entries({
      'analyze-string': analyzeString,
      'apply-imports': applyImports,
      'apply-templates': applyTemplates,
      attribute,
      'call-template': callTemplate,
      choose,
      comment,
      copy,
      'copy-of': copyOf,
      document,
      element,
      fallback: () => '',
      'for-each': forEach,
      'for-each-group': forEachGroup,
      if: conditional,
      message,
      namespace,
      'next-match': nextMatch,
      number,
      'perform-sort': performSort,
      'processing-instruction': processingInstruction,
      sequence,
      text,
      'value-of': valueOf,
    }),
  );
  return instructions.get(local);
}
