import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { decodeText, UnrosError } from 'unros';
import { RobotModel } from './robot-model.js';
import { readRobot, UrdfFault } from './urdf-elements.js';

const MAX_BYTES = 4 * 1024 * 1024;
const MAX_NESTING = 100;

/** Reads a robot's links and joints from a URDF file, or from the bytes of one. */
export async function loadUrdf(source: string | URL | Uint8Array): Promise<RobotModel> {
  const name = source instanceof Uint8Array ? 'URDF' : String(source);
  const bytes = source instanceof Uint8Array ? source : await readUpToLimit(source);
  if (bytes.length > MAX_BYTES) {
    throw new UnrosError('URDF_INVALID', `${name} is over the limit of 4 MB. Is it a URDF file?`);
  }
  const { parseXml, XmlError } = await import('@rgrove/parse-xml');
  let xml = '';
  try {
    xml = decode(bytes);
    checkNesting(xml);
    const options = { includeOffsets: true, ignoreUndefinedEntities: true };
    return new RobotModel(readRobot(parseXml(xml, options).root!));
  } catch (cause) {
    if (cause instanceof XmlError) {
      const problem = `${name}, line ${cause.line}: ${cause.message.split(' (line ')[0]}. Mend the XML.`;
      throw new UnrosError('URDF_INVALID', problem, { cause });
    }
    if (!(cause instanceof UnrosError)) throw cause;
    const line =
      cause instanceof UrdfFault ? `, line ${xml.slice(0, cause.offset).split('\n').length}` : '';
    throw new UnrosError(cause.code, `${name}${line}: ${cause.message}`, { cause });
  }
}

async function readUpToLimit(file: string | URL): Promise<Uint8Array> {
  try {
    return await buffer(createReadStream(file, { end: MAX_BYTES }));
  } catch (cause) {
    const problem = `cannot read ${file}: ${(cause as Error).message}. Check the path.`;
    throw new UnrosError('URDF_UNREADABLE', problem, { cause });
  }
}

/** A legacy code page is read if the file declares it, or uses it only in comments. */
function decode(bytes: Uint8Array): string {
  try {
    return forgive(decodeText(bytes, 'the file'));
  } catch (error) {
    const text = new TextDecoder('latin1').decode(bytes);
    const declared = /<\?xml[^>]{0,50}encoding=["'](?!utf)([\w-]+)["']/i.exec(text)?.[1];
    if (declared) return forgive(decoderFor(declared).decode(bytes));
    if (/[^\t-~]/.test(forgive(text))) throw error;
    return forgive(text);
  }
}

function decoderFor(encoding: string): { decode(bytes: Uint8Array): string } {
  try {
    return new TextDecoder(encoding);
  } catch (cause) {
    const problem = `its encoding, "${encoding}", is not known. Save it as UTF-8.`;
    throw new UnrosError('INVALID_ENCODING', problem, { cause });
  }
}

/**
 * ROS's parser takes files that are not quite XML, so people's robots depend on it: a licence
 * above the declaration, rows of dashes in comments, a bare ampersand. Line numbers are kept.
 */
function forgive(text: string): string {
  const keepLines = (part: string): string => part.replace(/[^\n]/g, '');
  return text
    .replace(/\r\n?/g, '\n')
    .replace(/<!--[^]*?(?:-->|$)|<\?[^]*?(?:\?>|$)|<!\[CDATA\[[^]*?(?:]]>|$)/g, keepLines)
    .replace(/&(?!#?\w{1,10};)/g, '&amp;')
    .replace(/[\0\x1a\u00a0]/g, ' '); // eslint-disable-line no-control-regex
}

/** The parser recurses, so depth is bounded before it starts. */
function checkNesting(xml: string): void {
  let depth = 0;
  for (const [tag] of xml.matchAll(/<(?:"[^"<]*"|'[^'<]*'|[^<>"'])*>/g)) {
    if (tag.startsWith('</')) depth--;
    else if (!tag.endsWith('/>') && !tag.startsWith('<!') && ++depth > MAX_NESTING) {
      const problem = `elements are nested over ${MAX_NESTING} deep. Is a closing tag missing?`;
      throw new UnrosError('URDF_INVALID', problem);
    }
  }
}
