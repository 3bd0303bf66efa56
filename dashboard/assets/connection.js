// Looks after the warning that the refreshes have stopped.

const GRACE_MS = 10_000;

// A browser slows a hidden tab's refreshes, so one that is shown again gets time for the next.
document.addEventListener("visibilitychange", () => {
  for (const reveal of document.querySelector(".connection-lost")?.getAnimations() ?? []) {
    reveal.currentTime = Math.min(reveal.currentTime, reveal.effect.getTiming().delay - GRACE_MS);
  }
});

// The server refuses a tablet that wakes up after its sign-in has ended, and Streamlit would try again for ever.
setInterval(async () => {
  const warning = document.querySelector(".connection-lost");
  if (!warning || getComputedStyle(warning).visibility !== "visible") return;
  const answer = await fetch(location.href, { redirect: "manual", cache: "no-store" }).catch(() => null);
  if (answer?.type === "opaqueredirect") location.reload();
}, 2000);
