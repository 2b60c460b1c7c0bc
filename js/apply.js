// Applies the page's <?xml-stylesheet?>. Browsers run no module script in an XML document, so this
// is a classic one.
{
  const script = document.currentScript;
  const parsed = new Promise((resolve) => {
    if (document.readyState !== "loading") resolve();
    document.addEventListener("readystatechange", resolve, { once: true });
  });
  Promise.all([import(new URL("dist/index.js", script.src)), parsed]).then(([xylon]) => {
    script.remove();
    return xylon.applyStylesheet(document);
  });
}
