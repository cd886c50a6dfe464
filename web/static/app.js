// Copy buttons, the live pages and the inbox's keys. Every page works without them.
"use strict";

document.addEventListener("click", async (event) => {
  const button = event.target.closest("[data-copy]");
  if (!button) return;
  const source = document.getElementById(button.dataset.copy);
  let copied = true;
  try {
    await navigator.clipboard.writeText(source.textContent);
  } catch {
    // Browsers offer the clipboard only over HTTPS and on localhost.
    getSelection().selectAllChildren(source);
    copied = document.execCommand("copy");
  }
  button.textContent = copied ? "Copied" : "Selected";
  setTimeout(() => (button.textContent = "Copy"), 1500);
});

// The server refuses a form of over 128 KiB unread, and so can't send back what was typed.
document.addEventListener("submit", (event) => {
  const form = event.target;
  const sent = new URLSearchParams(new FormData(form, event.submitter)).toString().replaceAll("%0A", "%0D%0A");
  if (sent.length <= 128 * 1024) return;
  event.preventDefault();
  const longest = [...form.querySelectorAll("input, textarea")].reduce((a, b) => (b.value.length > a.value.length ? b : a));
  longest.setCustomValidity(`A form may hold 128 KiB, and this one has ${Math.ceil(sent.length / 1024)}. Shorten this field.`);
  longest.reportValidity();
  form.addEventListener("input", () => longest.setCustomValidity(""), { once: true });
});

// A log follows its end, unless the reader has scrolled up.
function replaceRegion(shown, region) {
  const [old, log] = [shown, region].map((part) => part.querySelector("[data-follow]"));
  const place = old && old.scrollTop + old.clientHeight < old.scrollHeight - 4 ? old.scrollTop : null;
  const focused = old === document.activeElement;
  shown.replaceWith(region);
  if (!log) return;
  log.scrollTop = place ?? log.scrollHeight;
  if (focused) log.focus({ preventScroll: true });
}

for (const log of document.querySelectorAll("[data-follow]")) log.scrollTop = log.scrollHeight;

async function refresh(live) {
  const response = await fetch(live.dataset.poll, { signal: AbortSignal.timeout(10000) });
  // The session has ended or what it shows is gone: the page itself will say which.
  if (response.redirected || response.status === 404) return location.reload();
  if (!response.ok) throw new Error(response.statusText);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("live");
  for (const region of fresh.querySelectorAll("[data-region]")) {
    const shown = document.getElementById(region.id);
    if (!shown.isEqualNode(region)) replaceRegion(shown, region);
  }
  if (!fresh.dataset.poll) delete live.dataset.poll;
}

async function poll(live) {
  const offline = document.getElementById("offline");
  while (live.dataset.poll) {
    await new Promise((resolve) => setTimeout(resolve, 1000));
    if (document.hidden) continue;
    offline.hidden = await refresh(live).then(() => true, () => false);
  }
}

const live = document.getElementById("live");
if (live) poll(live);

// The inbox by keyboard. The focus is the cursor, so Enter opens a bug.
const rows = [...document.querySelectorAll("#bulk li")];
document.addEventListener("keydown", (event) => {
  const typing = event.target.matches("textarea, select, input:not([type=checkbox])");
  if (typing || event.ctrlKey || event.metaKey || event.altKey) return;
  const at = rows.findIndex((row) => row.contains(document.activeElement));
  const search = document.getElementById("search");
  if (event.key === "j") rows[at + 1]?.querySelector("a").focus();
  else if (event.key === "k") rows[Math.max(at - 1, 0)]?.querySelector("a").focus();
  else if (event.key === "x") rows[at]?.querySelector("input")?.click();
  else if (event.key === "/" && search) {
    event.preventDefault();
    search.select();
    search.focus();
  }
});
document.getElementById("tick-all")?.addEventListener("click", () => {
  for (const row of rows) row.querySelector("input").checked = true;
});
