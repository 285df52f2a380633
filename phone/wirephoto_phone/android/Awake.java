package org.wirephoto.agent;

import android.app.Notification;
import android.app.NotificationManager;
import android.app.PendingIntent;
import android.app.Service;
import android.content.Context;
import android.content.Intent;
import android.os.Handler;
import android.os.IBinder;
import android.os.Looper;
import android.os.PowerManager;

/** A foreground service while SMS wait. From Android 14, an app without one is frozen 10 seconds after it is left. */
public final class Awake extends Service implements Runnable {
    private static final String CHANNEL = "sending";
    private static final int IMPORTANCE_LOW = 2;
    private static final long BEAT_MILLISECONDS = 5000;
    /** Long enough for a customer's SMS with the screen off. After it, each SMS or report still wakes the phone. */
    private static final long CPU_MILLISECONDS = 10 * 60 * 1000;

    private final Handler handler = new Handler(Looper.getMainLooper());
    private PowerManager.WakeLock cpu;

    /** Runs it with this notice, or stops it if that is empty. False if Android refused, as it may in the background. */
    static boolean keep(Context context, String notice) {
        Intent intent = new Intent(context, Awake.class);
        try {
            if (notice.isEmpty()) context.stopService(intent);
            else context.startService(intent.putExtra(Intent.EXTRA_TEXT, notice));
            return true;
        } catch (IllegalStateException inBackground) {
            return false;
        }
    }

    @Override
    public void onCreate() {
        cpu = getSystemService(PowerManager.class).newWakeLock(PowerManager.PARTIAL_WAKE_LOCK, "wirephoto:sending");
        cpu.setReferenceCounted(false);
        handler.post(this);
    }

    @Override
    public int onStartCommand(Intent intent, int flags, int start) {
        try {
            startForeground(1, notification(intent.getStringExtra(Intent.EXTRA_TEXT)));
            cpu.acquire(CPU_MILLISECONDS);
        } catch (IllegalStateException | ReflectiveOperationException refused) {
            stopSelf();
        }
        return START_NOT_STICKY;
    }

    /** A hidden page's own timers are slowed to one a minute. */
    @Override
    public void run() {
        if (Shell.wake()) handler.postDelayed(this, BEAT_MILLISECONDS);
        else stopSelf();
    }

    /** Overrides API 35's. Android allows such a service six hours a day, and kills an app that runs over. */
    public void onTimeout(int start, int type) {
        stopSelf();
    }

    @Override
    public void onDestroy() {
        handler.removeCallbacks(this);
        cpu.release();
    }

    @Override
    public IBinder onBind(Intent intent) {
        return null;
    }

    /** Channels are of API 26, and the shell is compiled against 23. */
    private Notification notification(String notice) throws ReflectiveOperationException {
        Class<?> kind = Class.forName("android.app.NotificationChannel");
        Object channel = kind.getConstructor(String.class, CharSequence.class, int.class)
                .newInstance(CHANNEL, "SMS", IMPORTANCE_LOW);
        NotificationManager.class.getMethod("createNotificationChannel", kind)
                .invoke(getSystemService(NotificationManager.class), channel);
        Intent open = new Intent(this, Shell.class);
        return Notification.Builder.class.getConstructor(Context.class, String.class).newInstance(this, CHANNEL)
                .setSmallIcon(android.R.drawable.stat_sys_upload)
                .setContentTitle(notice)
                .setContentIntent(PendingIntent.getActivity(this, 0, open, PendingIntent.FLAG_IMMUTABLE))
                .build();
    }
}
