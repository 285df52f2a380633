package org.wirephoto.agent;

import android.Manifest;
import android.app.PendingIntent;
import android.content.ComponentName;
import android.content.Context;
import android.content.Intent;
import android.content.pm.PackageManager;
import android.net.Uri;
import android.provider.Settings;
import android.telephony.SmsManager;
import android.webkit.JavascriptInterface;

/** window.WirephotoBridge, as docs/phone.md specifies it. Order, pacing and retries are the page's. */
public final class Bridge {
    /** The centre's gateways address data SMS to this port, as does the manifest. */
    private static final short PORT = (short) 53739;
    private static final int USUAL_LIMIT = 30, USUAL_PERIOD_MILLISECONDS = 60000;

    private final Context context;
    private final Journal journal;

    Bridge(Context context) {
        this.context = context;
        this.journal = new Journal(context);
    }

    static String[] permissions(Context context) {
        return receives(context)
                ? new String[] {Manifest.permission.SEND_SMS, Manifest.permission.RECEIVE_SMS}
                : new String[] {Manifest.permission.SEND_SMS};
    }

    private static boolean receives(Context context) {
        try {
            context.getPackageManager().getReceiverInfo(new ComponentName(context, Replies.class), 0);
            return true;
        } catch (PackageManager.NameNotFoundException sendOnly) {
            return false;
        }
    }

    @JavascriptInterface
    public String describe() {
        int limit = setting("sms_outgoing_check_max_count", USUAL_LIMIT);
        int seconds = setting("sms_outgoing_check_interval_ms", USUAL_PERIOD_MILLISECONDS) / 1000;
        return "{\"data\":true,\"receive\":" + receives(context) + ",\"limit\":" + limit + ",\"seconds\":" + seconds
                + "}";
    }

    private int setting(String name, int usual) {
        try {
            return Settings.Global.getInt(context.getContentResolver(), name, usual);
        } catch (SecurityException hidden) {
            // From Android 12 an app may not read every setting.
            return usual;
        }
    }

    @JavascriptInterface
    public void sendText(String id, String number, String text) {
        try {
            SmsManager.getDefault().sendTextMessage(number, null, text, report(id), null);
        } catch (RuntimeException refused) {
            failed(id, refused);
        }
    }

    @JavascriptInterface
    public void sendData(String id, String number, String hex) {
        try {
            byte[] data = new byte[hex.length() / 2];
            for (int at = 0; at < data.length; at++) {
                data[at] = (byte) Integer.parseInt(hex.substring(2 * at, 2 * at + 2), 16);
            }
            SmsManager.getDefault().sendDataMessage(number, null, PORT, data, report(id), null);
        } catch (RuntimeException refused) {
            failed(id, refused);
        }
    }

    @JavascriptInterface
    public void listen(String pattern) {
        journal.setPattern(pattern);
    }

    @JavascriptInterface
    public String events() {
        return journal.events();
    }

    @JavascriptInterface
    public void acknowledge(int number) {
        journal.acknowledge(number);
    }

    private PendingIntent report(String id) {
        Intent intent = new Intent(context, Reports.class).setData(Uri.fromParts("report", id, null));
        return PendingIntent.getBroadcast(context, 0, intent, PendingIntent.FLAG_IMMUTABLE);
    }

    private void failed(String id, RuntimeException cause) {
        journal.add("type", "failed", "id", id, "error", cause instanceof SecurityException ? "permission" : "other");
    }
}
