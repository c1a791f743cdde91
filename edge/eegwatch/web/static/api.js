// Requests to the monitor.

const PROMPT_MS = 2500;
// For what reads the disk or starts a process, on the slowest Pi.
export const PATIENT_MS = 120000;

export class Refused extends Error {} // the token is missing or wrong
export class Declined extends Error {} // any other refusal; its message is for people

async function request(path, options, ms, read = (response) => response.text()) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), ms);
  try {
    const response = await fetch(`api/${path}`, { ...options, signal: abort.signal });
    if (response.status === 401) throw new Refused(await response.text());
    if (!response.ok) throw new Declined(await response.text());
    return await read(response);
  } finally {
    clearTimeout(timer);
  }
}

export const get = async (path, ms = PATIENT_MS) => JSON.parse(await request(path, {}, ms));

export const getPromptly = (path) => get(path, PROMPT_MS);

// Sends a file as it is, and any other body as JSON. Returns the reply's JSON, or null.
export async function send(method, path, body = {}, ms = 15000) {
  const options = { method, body: body instanceof Blob ? body : JSON.stringify(body) };
  const text = await request(path, options, ms);
  return text.startsWith("{") ? JSON.parse(text) : null;
}

export const post = (path, body, ms) => send("POST", path, body, ms);

export const postPromptly = (path) => post(path, {}, PROMPT_MS);

// Fetches the whole file first, so that a refusal can be shown in place of a broken download.
export async function download(path) {
  const [blob, disposition] = await request(path, {}, 5 * PATIENT_MS, async (response) => [
    await response.blob(),
    response.headers.get("Content-Disposition"),
  ]);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(blob);
  link.download = disposition.match(/filename="(.*)"/)[1];
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), PATIENT_MS);
}

export const query = (values) =>
  new URLSearchParams(Object.entries(values).filter(([, value]) => (value ?? "") !== ""));

export const explain = (error) =>
  error instanceof Declined || error instanceof Refused
    ? error.message
    : "The monitor did not answer. Try again.";

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
