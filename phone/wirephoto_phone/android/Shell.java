package org.wirephoto.agent;

import android.app.Activity;
import android.content.ActivityNotFoundException;
import android.content.Intent;
import android.net.Uri;
import android.os.Bundle;
import android.os.SystemClock;
import android.view.View;
import android.webkit.WebView;
import android.widget.Button;
import android.widget.FrameLayout;
import java.util.Locale;

/** The app in a WebView, with the bridge. It outlives the WebView's renderer. */
public final class Shell extends Activity implements Assets.Owner {
    private static final int ASK_SMS = 1;
    private static Shell open;

    private final Recovery recovery = new Recovery();
    private FrameLayout frame;
    private Chrome chrome;
    private WebView view;

    /** Tells the page that the journal may have news, on the main thread. False if there is no page. */
    static boolean wake() {
        if (open == null || open.view == null) return false;
        open.view.evaluateJavascript("window.wirephoto && wirephoto.wake()", null);
        return true;
    }

    @Override
    protected void onCreate(Bundle saved) {
        super.onCreate(saved);
        chrome = new Chrome(this);
        // From Android 15 an app is drawn under the system's bars unless it keeps clear of them.
        frame = new FrameLayout(this);
        frame.setFitsSystemWindows(true);
        setContentView(frame);
        open = this;
        requestPermissions(new Telephone(this).permissions(), ASK_SMS);
        openPage(sharedIn(getIntent()));
    }

    private void openPage(String shared) {
        view = new WebView(this);
        view.getSettings().setJavaScriptEnabled(true);
        view.getSettings().setDomStorageEnabled(true);
        view.getSettings().setMediaPlaybackRequiresUserGesture(false);
        view.getSettings().setAllowFileAccess(false);
        view.setWebViewClient(new Assets(getAssets(), this));
        view.setWebChromeClient(chrome);
        view.addJavascriptInterface(new Bridge(getApplicationContext()), "WirephotoBridge");
        frame.removeAllViews();
        frame.addView(view);
        view.loadUrl(Assets.HOME + shared);
    }

    private static String sharedIn(Intent intent) {
        CharSequence shared = intent.getCharSequenceExtra(Intent.EXTRA_TEXT);
        return shared == null ? "" : "?text=" + Uri.encode(shared.toString());
    }

    @Override
    protected void onNewIntent(Intent intent) {
        super.onNewIntent(intent);
        if (!Intent.ACTION_SEND.equals(intent.getAction())) return;
        if (view == null) openPage(sharedIn(intent));
        else view.loadUrl(Assets.HOME + sharedIn(intent));
    }

    /** A WebView whose renderer has died cannot be used again. The draft and the outbox are on disk. */
    @Override
    public void onRendererGone() {
        frame.removeAllViews();
        view.destroy();
        view = null;
        if (recovery.mayReopen(SystemClock.elapsedRealtime())) openPage("");
        else offerToReopen();
    }

    private void offerToReopen() {
        Button again = new Button(this);
        again.setAllCaps(false);
        again.setText(Locale.getDefault().getLanguage().equals("fr")
                ? "Wirephoto s’arrête sans cesse, peut-être faute de mémoire. Rien n’est perdu. "
                        + "Fermez d’autres applications, puis touchez ici."
                : "Wirephoto keeps stopping, perhaps for lack of memory. Nothing is lost. "
                        + "Close other apps, then tap here.");
        again.setOnClickListener(new View.OnClickListener() {
            @Override
            public void onClick(View button) {
                openPage("");
            }
        });
        frame.addView(again);
    }

    @Override
    public void openMessage(Uri link) {
        try {
            startActivity(new Intent(Intent.ACTION_SENDTO, link));
        } catch (ActivityNotFoundException noMessagingApp) {
            // The page keeps offering the message.
        }
    }

    /** Finishing would stop the page, and with it the sending. */
    @Override
    public void onBackPressed() {
        moveTaskToBack(true);
    }

    @Override
    protected void onDestroy() {
        if (open == this) open = null;
        if (view != null) view.destroy();
        super.onDestroy();
    }

    @Override
    public void onRequestPermissionsResult(int code, String[] permissions, int[] results) {
        chrome.onPermissionsAnswered(code);
        wake();
    }

    @Override
    protected void onActivityResult(int code, int result, Intent data) {
        chrome.onActivityResult(code, result, data);
    }
}
