// Arabic and Persian keyboards give different letters and digits for the same word.
const fold = (text) => text.normalize("NFKD").toLowerCase()
  .replace(/[\p{M}\p{Cf}\u0640]/gu, "")
  .replace(/[يى]/g, "ی").replace(/ك/g, "ک").replace(/ة/g, "ه")
  .replace(/[٠-٩۰-۹]/g, (digit) => digit.charCodeAt(0) % 16);
const box = document.getElementById("search");
const pins = new Map([...document.querySelectorAll(".map a")].map((pin) => [pin.getAttribute("href"), pin]));
const sites = [...document.querySelectorAll("#site-list tbody tr")].map((row) => ({
  row,
  text: fold([...row.querySelectorAll("td:not(.number)")].map((cell) => cell.textContent).join(" ")),
  pin: pins.get(row.querySelector("a").getAttribute("href")),
}));
box.hidden = false;
box.addEventListener("input", () => {
  const words = fold(box.value).split(/\s+/);
  for (const { row, text, pin } of sites) {
    row.hidden = !words.every((word) => text.includes(word));
    if (pin) pin.style.opacity = row.hidden ? 0.12 : 1;
  }
  document.getElementById("found").textContent =
    `${sites.filter(({ row }) => !row.hidden).length} of ${sites.length} sites`;
});
