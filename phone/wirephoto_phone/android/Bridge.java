package org.wirephoto.agent;

import android.content.ClipData;
import android.content.ClipboardManager;
import android.content.Context;
import android.content.Intent;
import android.net.Uri;
import android.provider.Settings;
import android.webkit.JavascriptInterface;

/** window.WirephotoBridge, as docs/phone.md specifies it. Order, pacing and retries are the page's. */
public final class Bridge {
    private final Context context;
    private final Sending sending;
    private final Journal journal;

    Bridge(Context context) {
        this.context = context;
        this.sending = Telephone.sending(context);
        this.journal = new Journal(new Preferences(context));
    }

    @JavascriptInterface
    public String describe() {
        return sending.describe();
    }

    @JavascriptInterface
    public void sendText(String id, String number, String text) {
        sending.sendText(id, number, text);
    }

    @JavascriptInterface
    public void sendData(String id, String number, String hex) {
        sending.sendData(id, number, hex);
    }

    @JavascriptInterface
    public void listen(String pattern) {
        journal.listen(pattern);
    }

    @JavascriptInterface
    public String events() {
        return journal.events();
    }

    @JavascriptInterface
    public void acknowledge(int number) {
        journal.acknowledge(number);
    }

    @JavascriptInterface
    public void chooseSim(int sim) {
        sending.chooseSim(sim);
    }

    @JavascriptInterface
    public boolean keepAwake(String notice) {
        return Awake.keep(context, notice);
    }

    /** A WebView denies its page the clipboard. */
    @JavascriptInterface
    public String clipboard() {
        ClipData clip = context.getSystemService(ClipboardManager.class).getPrimaryClip();
        return clip == null || clip.getItemCount() == 0 ? "" : clip.getItemAt(0).coerceToText(context).toString();
    }

    /** App info, where permissions and restricted settings are allowed. */
    @JavascriptInterface
    public void openSettings() {
        Uri app = Uri.fromParts("package", context.getPackageName(), null);
        Intent intent = new Intent(Settings.ACTION_APPLICATION_DETAILS_SETTINGS, app);
        context.startActivity(intent.addFlags(Intent.FLAG_ACTIVITY_NEW_TASK));
    }
}
