// Requests to the server. Each calls the method of `Project` that has its name.

export const GONE = 0;
export const CONFLICT = 409;
const headers = { "Content-Type": "application/json", "X-Tab": sessionStorage.tab ?? crypto.randomUUID() };

// A tab keeps its name through a reload, but a copy of the tab must not get it.
delete sessionStorage.tab;
addEventListener("pagehide", () => (sessionStorage.tab = headers["X-Tab"]));

/** From now on, a server that works in another folder refuses this page. */
export function stayIn(folder) {
  headers["X-Folder"] = encodeURIComponent(folder);
}

export async function call(name, given = {}) {
  let response, answer;
  try {
    response = await fetch(`api/${name}`, { method: "POST", headers, body: JSON.stringify(given) });
    answer = await response.text();
  } catch {
    throw failure(GONE, "The server is gone. Start spacy-induce annotate again.");
  }
  if (response.ok) return JSON.parse(answer);
  const isOurs = response.headers.get("Content-Type") === "application/json";
  throw failure(response.status, isOurs ? JSON.parse(answer).error : `The server failed: ${answer}`);
}

const failure = (status, message) => Object.assign(new Error(message), { status });
