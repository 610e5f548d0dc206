import { type ResourceKind, textExtensions, textKinds } from '@busway/model';

const byExtension = new Map<string, ResourceKind>([
  ...textKinds.flatMap((kind) => textExtensions[kind].map((extension) => [extension, kind] as const)),
  ...Object.entries({
    proxy: 'proxy',
    biz: 'business',
    bix: 'business',
    pipeline: 'pipeline',
    ptx: 'template',
    flow: 'split-join',
    jar: 'archive',
    sa: 'service-account',
    skp: 'key-provider',
    alert: 'alert-destination',
    smtp: 'smtp-server',
    ps: 'proxy-server',
    jndi: 'jndi-provider',
    mqc: 'mq-connection',
    tg: 'throttling-group',
    policy: 'policy',
    wspolicy: 'policy',
  } as const),
]);

const byTypeId = new Map<string, ResourceKind>(
  Object.entries({
    proxyservice: 'proxy',
    businessservice: 'business',
    pipeline: 'pipeline',
    pipelinetemplate: 'template',
    flow: 'split-join',
    xquery: 'xquery',
    xslt: 'xslt',
    wsdl: 'wsdl',
    xmlschema: 'schema',
    wadl: 'wadl',
    dvm: 'dvm',
    jca: 'jca',
    xml: 'xml',
    mfl: 'mfl',
    archive: 'archive',
    serviceaccount: 'service-account',
    serviceprovider: 'key-provider',
    servicekeyprovider: 'key-provider',
    alertdestination: 'alert-destination',
    smtp: 'smtp-server',
    smtpserver: 'smtp-server',
    proxyserver: 'proxy-server',
    foreignjndiprovider: 'jndi-provider',
    mqconnection: 'mq-connection',
    throttlinggroup: 'throttling-group',
    wspolicy: 'policy',
    policy: 'policy',
  } as const),
);

export const extensionOf = (path: string): string => /\.([^./]+)$/.exec(path)?.[1].toLowerCase() ?? '';
export const withoutExtension = (path: string): string => path.replace(/\.[^./]+$/, '');

/** The type of a resource in an export or a customization file. */
export const kindOfTypeId = (typeId: string): ResourceKind | undefined => byTypeId.get(typeId.toLowerCase());

/** Whether a file has the extension of a source file, not only that of an entry in an export. */
export const isSourceName = (path: string): boolean => byExtension.has(extensionOf(path));

/** What the name of a file suggests. Its content has the last word. */
export function kindOfFile(path: string): ResourceKind | undefined {
  const extension = extensionOf(path);
  return byExtension.get(extension) ?? kindOfTypeId(extension.replace(/\d+$/, ''));
}

/** Resources of the whole domain have these refs, wherever their files lie. */
export const systemFolders: Partial<Record<ResourceKind, string>> = {
  'smtp-server': 'System/SMTP Servers',
  'proxy-server': 'System/Proxy Servers',
  'jndi-provider': 'System/JNDI Providers',
};
