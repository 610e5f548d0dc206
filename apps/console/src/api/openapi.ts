import { z } from 'zod';
import { takesJson, type Route } from './route';

type Schema = Record<string, unknown> & { properties?: Record<string, Schema>; required?: string[] };

const errorSchema = z.object({
  error: z.looseObject({
    code: z.string(),
    message: z.string(),
    line: z.number().optional(),
    column: z.number().optional(),
  }),
});

/** An OpenAPI 3.1 document. Each route's least role is its `x-role`. */
export function describeApi(routes: Readonly<Record<string, Route>>): Record<string, unknown> {
  const schemas: Record<string, Schema> = {};
  const register = (name: string, source: z.ZodType, io: 'input' | 'output'): Schema => {
    const { $schema: _dialect, ...converted } = z.toJSONSchema(source, { io, unrepresentable: 'any' });
    // A schema that holds itself refers to its own root, which here is its place among the components.
    const text = JSON.stringify(converted).replaceAll('"$ref":"#', `"$ref":"#/components/schemas/${name}`);
    schemas[name] = JSON.parse(text);
    return { $ref: `#/components/schemas/${name}` };
  };
  const json = (schema: Schema): object => ({ 'application/json': { schema } });
  const failure = {
    description: 'It was refused, or failed.',
    content: json(register('error', errorSchema, 'output')),
  };

  const paths: Record<string, Record<string, object>> = {};
  for (const [name, route] of Object.entries(routes)) {
    const inPath = [...route.path.matchAll(/:(\w+)/g)].map(([, parameter]) => parameter);
    const fields = Object.entries<z.ZodType>(route.input.shape);
    const parameters = fields
      .filter(([field]) => inPath.includes(field) || !takesJson(route))
      .map(([field, type]) => {
        const {
          $schema: _dialect,
          description,
          ...schema
        } = z.toJSONSchema(type, { io: 'input', unrepresentable: 'any' });
        const required = inPath.includes(field) || !type.safeParse(undefined).success;
        return { name: field, in: inPath.includes(field) ? 'path' : 'query', required, description, schema };
      });
    const body = z.strictObject(Object.fromEntries(fields.filter(([field]) => !inPath.includes(field))));
    const content = route.upload
      ? { [route.upload]: {} }
      : takesJson(route) && json(register(`${name}Input`, body, 'input'));
    const empty = route.output instanceof z.ZodVoid;
    const answered = (): object =>
      route.download ? { [route.download]: {} } : json(register(`${name}Output`, route.output, 'output'));
    (paths[`/api${route.path.replace(/:(\w+)/g, '{$1}')}`] ??= {})[route.method.toLowerCase()] = {
      operationId: name,
      summary: route.summary,
      tags: [route.path.split('/')[1]],
      'x-role': route.role,
      parameters,
      ...(content && { requestBody: { content } }),
      responses: {
        ...(!empty && { [route.status ?? 200]: { description: 'It succeeded.', content: answered() } }),
        ...(route.output.safeParse(undefined).success && { 204: { description: 'There is nothing to return.' } }),
        default: failure,
      },
    };
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Busway admin API', version: '1' },
    security: [{ token: [] }],
    paths,
    components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } }, schemas },
  };
}
