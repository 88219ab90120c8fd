// The reason for changes to a run that was submitted before. Half a sentence must not reach the audit trail.

export class Reason extends EventTarget {
  // `field` is null on a page that needs no reason.
  constructor(field) {
    super();
    this.text = field?.value ?? "";
    const finish = () => {
      this.text = field.value;
      this.dispatchEvent(new Event("change"));
    };
    field?.addEventListener("keydown", ({ key, isComposing }) => {
      if (key === "Enter" && !isComposing) finish();
    });
    field?.addEventListener("blur", () => {
      // It stays the active element while the user looks something up in another window.
      if (document.activeElement !== field) finish();
    });
  }
}
