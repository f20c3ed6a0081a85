// Packs a draft into a link.

import { parse } from "./draft";
import type { Draft } from "./protocol";

/** What a link may unpack to, in bytes. */
const MAX_UNPACKED = 1 << 20;
const TOO_LARGE = "it holds more than 1 MiB";

/** The part of a link after `#`: the draft as JSON, deflated, in Base64 for URLs. */
export async function pack(draft: Draft): Promise<string> {
  const json = new Blob([JSON.stringify(draft)]);
  if (json.size > MAX_UNPACKED) {
    throw new Error(TOO_LARGE);
  }
  const packed = json.stream().pipeThrough(new CompressionStream("deflate-raw"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export async function unpack(fragment: string): Promise<Draft> {
  const json = await inflate(fragment).catch(() => "");
  if (json === undefined) {
    throw new Error(TOO_LARGE);
  }
  const draft = parse(json);
  if (!draft) {
    throw new Error("it is damaged or cut short");
  }
  return draft;
}

/** `undefined` as soon as it has passed the limit. */
async function inflate(fragment: string): Promise<string | undefined> {
  const binary = atob(fragment.replaceAll("-", "+").replaceAll("_", "/"));
  const packed = Uint8Array.from(binary, (character) => character.charCodeAt(0));
  // A decompressor unpacks each piece whole, so only small pieces keep its work small.
  const PIECE = 1024;
  let offset = 0;
  const pieces = new ReadableStream<BufferSource>({
    pull(controller): void {
      if (offset >= packed.length) {
        controller.close();
        return;
      }
      controller.enqueue(packed.subarray(offset, offset + PIECE));
      offset += PIECE;
    },
  });
  const reader = pieces.pipeThrough(new DecompressionStream("deflate-raw")).getReader();
  const parts: BlobPart[] = [];
  let size = 0;
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    size += next.value.length;
    if (size > MAX_UNPACKED) {
      await reader.cancel();
      return undefined;
    }
    parts.push(next.value);
  }
  return new Blob(parts).text();
}
