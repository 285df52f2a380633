package org.wirephoto.agent;

import android.app.PendingIntent;
import android.content.ComponentName;
import android.content.Context;
import android.content.Intent;
import android.content.pm.PackageManager;
import android.net.Uri;
import android.os.Build;
import android.provider.Settings;
import android.telephony.SmsManager;
import android.telephony.SubscriptionInfo;
import android.telephony.SubscriptionManager;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Android's telephony. Every decision is Sending's. */
final class Telephone implements Radio {
    /** The centre's gateways address data SMS to this port, as does the manifest. */
    private static final short PORT = (short) 53739;

    private final Context context;

    Telephone(Context context) {
        this.context = context;
    }

    static Sending sending(Context context) {
        return new Sending(new Telephone(context), new Preferences(context));
    }

    /** What to ask the agent for. The notification is the one that shows while SMS wait. */
    String[] permissions() {
        List<String> names = new ArrayList<>();
        for (Permission each : Permission.values()) {
            if (each != Permission.RECEIVE_SMS || receives()) names.add(nameOf(each));
        }
        if (level() >= 33) names.add("android.permission.POST_NOTIFICATIONS");
        return names.toArray(new String[0]);
    }

    @Override
    public int level() {
        return Build.VERSION.SDK_INT;
    }

    @Override
    public boolean has(Permission permission) {
        return context.checkSelfPermission(nameOf(permission)) == PackageManager.PERMISSION_GRANTED;
    }

    @Override
    public boolean receives() {
        try {
            context.getPackageManager().getReceiverInfo(new ComponentName(context, Replies.class), 0);
            return true;
        } catch (PackageManager.NameNotFoundException sendOnly) {
            return false;
        }
    }

    @Override
    public Map<Integer, String> sims() {
        Map<Integer, String> labels = new LinkedHashMap<>();
        List<SubscriptionInfo> active = SubscriptionManager.from(context).getActiveSubscriptionInfoList();
        if (active == null) return labels;
        for (SubscriptionInfo sim : active) {
            labels.put(sim.getSubscriptionId(), "SIM " + (sim.getSimSlotIndex() + 1) + ": " + sim.getDisplayName());
        }
        return labels;
    }

    @Override
    public int setting(String name, int usual) {
        try {
            return Settings.Global.getInt(context.getContentResolver(), name, usual);
        } catch (SecurityException hidden) {
            // From Android 12 an app may not read every setting.
            return usual;
        }
    }

    @Override
    public void sendText(int sim, String id, String number, String text) {
        manager(sim).sendTextMessage(number, null, text, report(id), null);
    }

    @Override
    public void sendData(int sim, String id, String number, byte[] data) {
        manager(sim).sendDataMessage(number, null, PORT, data, report(id), null);
    }

    private static SmsManager manager(int sim) {
        return sim == ANY_SIM ? SmsManager.getDefault() : SmsManager.getSmsManagerForSubscriptionId(sim);
    }

    private PendingIntent report(String id) {
        Intent intent = new Intent(context, Reports.class).setData(Uri.fromParts("report", id, null));
        return PendingIntent.getBroadcast(context, 0, intent, PendingIntent.FLAG_IMMUTABLE);
    }

    private static String nameOf(Permission permission) {
        return "android.permission." + permission.name();
    }
}
