// The gate refuses a tablet that wakes up after its sign-in has ended, and Streamlit would try again for ever.

setInterval(async () => {
  const warning = document.querySelector(".silence");
  if (!warning || getComputedStyle(warning).visibility !== "visible") return;
  const answer = await fetch(location.href, { redirect: "manual", cache: "no-store" }).catch(() => null);
  if (answer?.type === "opaqueredirect") location.reload();
}, 2000);
