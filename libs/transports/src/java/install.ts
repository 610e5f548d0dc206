import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { reasonOf } from '@busway/model';
import { digest } from '../polling';
import { confinementSource, sidecarSource } from './sidecar-source';
import { xmlBeansSources } from './xmlbeans-source';

const COMPILE_TIMEOUT_MS = 120_000;
const LAST_JAVA_WITH_CONFINEMENT = 23;

export interface Installation {
  /** The compiled sidecar and the stand-in for XMLBeans. */
  readonly classes: string;
  readonly version: number;
}

async function java(command: string, args: string[]): Promise<string> {
  try {
    return (await promisify(execFile)(command, args, { timeout: COMPILE_TIMEOUT_MS })).stderr;
  } catch (error) {
    throw new Error(`Java callouts need a JDK, version 11 or later, as "${command}": ${reasonOf(error)}`);
  }
}

/** Compiles the sidecar into `folder`, once for each version of its source and of Java. */
export async function install(command: string, folder: string, confined: boolean): Promise<Installation> {
  const version = Number(/version "(\d+)/.exec(await java(command, ['-version']))?.[1]);
  if (confined && version > LAST_JAVA_WITH_CONFINEMENT) {
    throw new Error(`Java ${version} cannot be held to --redirect; use Java ${LAST_JAVA_WITH_CONFINEMENT} or earlier`);
  }
  const sources = { Sidecar: sidecarSource, ...xmlBeansSources, ...(confined && { Confinement: confinementSource }) };
  const classes = join(folder, `sidecar-${digest(String(version), ...Object.values(sources))}`);
  if (existsSync(classes)) return { classes, version };
  await mkdir(folder, { recursive: true });
  const draft = await mkdtemp(join(folder, 'draft-'));
  try {
    const files = Object.keys(sources).map((name) => join(draft, `${name}.java`));
    await Promise.all(Object.values(sources).map((source, index) => writeFile(files[index], source)));
    const compiler = ['-XX:TieredStopAtLevel=1', '-m', 'jdk.compiler/com.sun.tools.javac.Main'];
    await java(command, [...compiler, '-nowarn', '-d', draft, ...files]);
    await rename(draft, classes).catch((error: unknown) => {
      if (!existsSync(classes)) throw error;
    });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return { classes, version };
}
