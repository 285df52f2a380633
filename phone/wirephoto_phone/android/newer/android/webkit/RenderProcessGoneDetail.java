package android.webkit;

/** Of API 26. It lets javac compile an override against API 23, and is not put into the APK. */
public abstract class RenderProcessGoneDetail {}
