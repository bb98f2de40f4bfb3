"use strict";
const form = document.getElementById("upload");

// The form works by itself. This adds progress, and a refusal before any byte is sent.
form.onsubmit = (event) => {
  event.preventDefault();
  const [bar, button] = form.querySelectorAll("progress, button");
  const problem = document.getElementById("upload-problem");
  const busy = (now) => ([bar.hidden, button.disabled, problem.hidden] = [!now, now, now]);
  const fail = (text) => {
    busy(false);
    problem.textContent = `The upload failed: ${text}.`;
  };
  const limit = Number(form.dataset.limit);
  if ([...form.elements.files.files].reduce((sum, file) => sum + file.size, 0) > limit) {
    return fail(`it is larger than the server's limit of ${limit / 2 ** 20} MiB`);
  }
  const request = new XMLHttpRequest();
  request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / total);
  request.onerror = () => fail("the connection broke");
  request.onload = () => {
    if (request.status === 200) location.assign(request.responseURL);
    else fail(request.response?.detail ?? `status ${request.status}`);
  };
  request.open("POST", form.action);
  request.responseType = "json";
  request.send(new FormData(form));
  busy(true);
};

// While a night on this page awaits its analysis, look again, less and less often.
(function watch(pause) {
  if (!document.querySelector("#list[data-waiting]")) return;
  setTimeout(async () => {
    const text = await fetch(location.href).then((response) => response.text(), () => "");
    const list = new DOMParser().parseFromString(text, "text/html").getElementById("list");
    if (list) document.getElementById("list").replaceWith(list);
    watch(Math.min(1.3 * pause, 60000));
  }, pause);
})(1000);
