// A page that asks to be kept, as the server sent it. site.js imports this before anything changes the page.

export const asServed = document.getElementById("offline") ? document.documentElement.cloneNode(true) : null;
