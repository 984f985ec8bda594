// Server-sent events, read through fetch because EventSource cannot send a header.

/** The ISO sends a keep-alive every 10 s, so a stream that is silent for this long is dead. */
const SILENCE_MS = 35_000;

/** Calls `opened` once, then `heard` with each event, until the stream ends or `signal` is aborted. */
export async function listen(api, cursor, { signal, opened, heard }) {
  const silence = new AbortController();
  const expect = () => setTimeout(() => silence.abort(), SILENCE_MS);
  let alarm = expect();
  try {
    const response = await api.send("GET", "events/stream", {
      query: { cursor },
      signal: AbortSignal.any([signal, silence.signal]),
    });
    opened();
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let unfinished = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      clearTimeout(alarm);
      alarm = expect();
      const lines = (unfinished + chunk.value).split("\n");
      unfinished = lines.pop();
      for (const line of lines) if (line.startsWith("data:")) heard(JSON.parse(line.slice(5)));
    }
  } finally {
    clearTimeout(alarm);
  }
}
