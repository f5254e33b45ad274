/** @file Light or dark: the system's choice, until the user makes another. */

const STORAGE_KEY = 'waterfall.theme';
const system = matchMedia('(prefers-color-scheme: dark)');

export const THEME_CHANGED = 'themechange';

export function isDark() {
  return document.documentElement.dataset.theme === 'dark';
}

function apply() {
  document.documentElement.dataset.theme = localStorage.getItem(STORAGE_KEY) ?? (system.matches ? 'dark' : 'light');
  dispatchEvent(new Event(THEME_CHANGED));
}

export function toggleTheme() {
  if (isDark() === system.matches) localStorage.setItem(STORAGE_KEY, isDark() ? 'light' : 'dark');
  else localStorage.removeItem(STORAGE_KEY);
  apply();
}

export function startTheme() {
  system.addEventListener('change', apply);
  apply();
}
