// Sends edits one by one, each with the revision that it builds on, and then fetches the result.
// `show` gets each new view, `tell` each problem, and `busy` whether anything is unsaved.
function makeSaver({ id, revision }, csrf, { show, tell, busy }) {
  const waiting = [];
  let working = false;

  async function ask(route, body) {
    const headers = { "Content-Type": "application/json", "X-CSRF-Token": csrf };
    const options = body && { method: "POST", headers, body: JSON.stringify(body) };
    const response = await fetch(`/api/studies/${id}/${route}`, options).catch(() => null);
    if (!response) throw new Error("the server cannot be reached");
    if (response.status === 401) throw new Error("you have been signed out; load the page again");
    const answer = await response.json().catch(() => ({}));
    if (!response.ok) throw new Error(answer.detail ?? `the server answers ${response.status}`);
    return answer;
  }

  async function work() {
    let failed = false;
    do {
      try {
        while (waiting.length) {
          const [route, body] = waiting.shift();
          ({ revision } = await ask(route, { revision, ...body }));
        }
      } catch (error) {
        failed = true;
        tell(`Not saved: ${error.message}.`);
      }
      const view = await ask("view").catch((error) => (failed ? null : tell(`Saved, but ${error.message}.`)));
      if (failed) waiting.length = 0; // they were made on top of the one that failed
      if (waiting.length) continue;
      if (view && view.state.revision !== revision) {
        if (!failed) tell("Another reviewer has changed this study meanwhile; those edits are shown too.");
        revision = view.state.revision;
      }
      show(view, failed);
    } while (waiting.length);
  }

  addEventListener("beforeunload", (event) => waiting.length && event.preventDefault());
  return async (route, body) => {
    waiting.push([route, body]);
    if (working) return;
    busy((working = true));
    await work().finally(() => busy((working = false)));
  };
}
