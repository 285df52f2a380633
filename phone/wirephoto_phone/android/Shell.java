package org.wirephoto.agent;

import android.Manifest;
import android.app.Activity;
import android.content.ActivityNotFoundException;
import android.content.Intent;
import android.content.pm.PackageManager;
import android.net.Uri;
import android.os.Bundle;
import android.webkit.PermissionRequest;
import android.webkit.ValueCallback;
import android.webkit.WebChromeClient;
import android.webkit.WebView;
import android.widget.FrameLayout;

/** The app in a WebView, with the camera, the file picker and the bridge. */
public final class Shell extends Activity {
    private static final int ASK_SMS = 1, ASK_CAMERA = 2, PICK_FILE = 3;
    private static Shell open;

    private WebView view;
    private PermissionRequest cameraRequest;
    private ValueCallback<Uri[]> filePicked;

    /** Tells the page, if it is running, that the journal has news. Call it on the main thread. */
    static void wake() {
        if (open != null) open.view.evaluateJavascript("window.wirephoto && wirephoto.wake()", null);
    }

    @Override
    protected void onCreate(Bundle saved) {
        super.onCreate(saved);
        view = new WebView(this);
        view.getSettings().setJavaScriptEnabled(true);
        view.getSettings().setDomStorageEnabled(true);
        view.getSettings().setMediaPlaybackRequiresUserGesture(false);
        view.getSettings().setAllowFileAccess(false);
        view.setWebViewClient(new Assets(getAssets()));
        view.setWebChromeClient(new Chrome());
        view.addJavascriptInterface(new Bridge(getApplicationContext()), "WirephotoBridge");

        // From Android 15 an app is drawn under the system's bars unless it keeps clear of them.
        FrameLayout frame = new FrameLayout(this);
        frame.setFitsSystemWindows(true);
        frame.addView(view);
        setContentView(frame);

        open = this;
        requestPermissions(Bridge.permissions(this), ASK_SMS);
        load(getIntent());
    }

    @Override
    protected void onNewIntent(Intent intent) {
        super.onNewIntent(intent);
        if (Intent.ACTION_SEND.equals(intent.getAction())) load(intent);
    }

    private void load(Intent intent) {
        CharSequence shared = intent.getCharSequenceExtra(Intent.EXTRA_TEXT);
        view.loadUrl(Assets.HOME + (shared == null ? "" : "?text=" + Uri.encode(shared.toString())));
    }

    /** Finishing would stop the page, and with it the sending. */
    @Override
    public void onBackPressed() {
        moveTaskToBack(true);
    }

    @Override
    protected void onDestroy() {
        if (open == this) open = null;
        view.destroy();
        super.onDestroy();
    }

    @Override
    public void onRequestPermissionsResult(int code, String[] permissions, int[] results) {
        if (code != ASK_CAMERA || cameraRequest == null) return;
        if (results.length > 0 && results[0] == PackageManager.PERMISSION_GRANTED) {
            cameraRequest.grant(new String[] {PermissionRequest.RESOURCE_VIDEO_CAPTURE});
        } else {
            cameraRequest.deny();
        }
        cameraRequest = null;
    }

    @Override
    protected void onActivityResult(int code, int result, Intent data) {
        if (code == PICK_FILE) answerPicker(WebChromeClient.FileChooserParams.parseResult(result, data));
    }

    private void answerPicker(Uri[] files) {
        if (filePicked != null) filePicked.onReceiveValue(files);
        filePicked = null;
    }

    private final class Chrome extends WebChromeClient {
        @Override
        public void onPermissionRequest(PermissionRequest request) {
            cameraRequest = request;
            requestPermissions(new String[] {Manifest.permission.CAMERA}, ASK_CAMERA);
        }

        @Override
        public boolean onShowFileChooser(WebView page, ValueCallback<Uri[]> picked, FileChooserParams asked) {
            answerPicker(null);
            filePicked = picked;
            String[] types = asked.getAcceptTypes();
            boolean picture = types.length > 0 && types[0].startsWith("image/");
            Intent intent = new Intent(Intent.ACTION_GET_CONTENT).addCategory(Intent.CATEGORY_OPENABLE);
            try {
                startActivityForResult(intent.setType(picture ? "image/*" : "*/*"), PICK_FILE);
            } catch (ActivityNotFoundException noPicker) {
                answerPicker(null);
            }
            return true;
        }
    }
}
