package org.wirephoto.agent;

import android.Manifest;
import android.app.Activity;
import android.content.ActivityNotFoundException;
import android.content.ClipData;
import android.content.Intent;
import android.content.pm.PackageManager;
import android.net.Uri;
import android.os.Handler;
import android.provider.MediaStore;
import android.webkit.GeolocationPermissions;
import android.webkit.PermissionRequest;
import android.webkit.ValueCallback;
import android.webkit.WebChromeClient;
import android.webkit.WebView;

/** What a browser would do for the page: grant it the camera and the place, and pick files. */
final class Chrome extends WebChromeClient {
    private static final int ASK_CAMERA = 2;
    private static final int PICK_FILE = 3;
    private static final int TAKE_PHOTO = 4;
    private static final int ASK_PLACE = 5;
    /** The page copies the camera app's photo at once. */
    private static final long SHOT_KEPT_MILLISECONDS = 60000;

    private final Activity activity;
    private final Handler handler = new Handler();
    private PermissionRequest cameraRequest;
    private GeolocationPermissions.Callback placeRequest;
    private ValueCallback<Uri[]> filePicked;

    Chrome(Activity activity) {
        this.activity = activity;
    }

    @Override
    public void onPermissionRequest(PermissionRequest request) {
        cameraRequest = request;
        // Asking pauses the activity even when the answer is known, which would delay the camera.
        if (has(Manifest.permission.CAMERA)) onPermissionsAnswered(ASK_CAMERA);
        else activity.requestPermissions(new String[] {Manifest.permission.CAMERA}, ASK_CAMERA);
    }

    /** The page asks only if the operator's form does. */
    @Override
    public void onGeolocationPermissionsShowPrompt(String origin, GeolocationPermissions.Callback callback) {
        placeRequest = callback;
        String[] both = {Manifest.permission.ACCESS_FINE_LOCATION, Manifest.permission.ACCESS_COARSE_LOCATION};
        activity.requestPermissions(both, ASK_PLACE);
    }

    void onPermissionsAnswered(int code) {
        if (code == ASK_CAMERA && cameraRequest != null) {
            String[] video = {PermissionRequest.RESOURCE_VIDEO_CAPTURE};
            if (has(Manifest.permission.CAMERA)) cameraRequest.grant(video);
            else cameraRequest.deny();
            cameraRequest = null;
        } else if (code == ASK_PLACE && placeRequest != null) {
            placeRequest.invoke(Assets.HOME, has(Manifest.permission.ACCESS_COARSE_LOCATION), false);
            placeRequest = null;
        }
    }

    @Override
    public boolean onShowFileChooser(WebView page, ValueCallback<Uri[]> picked, FileChooserParams asked) {
        answerPicker(null);
        filePicked = picked;
        Source source = Source.of(asked.getAcceptTypes(), asked.isCaptureEnabled(), has(Manifest.permission.CAMERA));
        try {
            if (source == Source.CAMERA_APP) takePhoto();
            else pickFile(source == Source.PICTURES ? "image/*" : "*/*");
        } catch (ActivityNotFoundException noSuchApp) {
            answerPicker(null);
        }
        return true;
    }

    void onActivityResult(int code, int result, Intent data) {
        if (code == PICK_FILE) answerPicker(FileChooserParams.parseResult(result, data));
        if (code != TAKE_PHOTO) return;
        answerPicker(result == Activity.RESULT_OK ? new Uri[] {Shot.ADDRESS} : null);
        handler.postDelayed(new Runnable() {
            @Override
            public void run() {
                Shot.file(activity).delete();
            }
        }, SHOT_KEPT_MILLISECONDS);
    }

    private void takePhoto() {
        handler.removeCallbacksAndMessages(null);
        Shot.file(activity).delete();
        Intent intent = new Intent(MediaStore.ACTION_IMAGE_CAPTURE).putExtra(MediaStore.EXTRA_OUTPUT, Shot.ADDRESS);
        intent.setClipData(ClipData.newRawUri("", Shot.ADDRESS));
        intent.addFlags(Intent.FLAG_GRANT_READ_URI_PERMISSION | Intent.FLAG_GRANT_WRITE_URI_PERMISSION);
        activity.startActivityForResult(intent, TAKE_PHOTO);
    }

    private void pickFile(String type) {
        Intent intent = new Intent(Intent.ACTION_GET_CONTENT).addCategory(Intent.CATEGORY_OPENABLE);
        activity.startActivityForResult(intent.setType(type), PICK_FILE);
    }

    private void answerPicker(Uri[] files) {
        if (filePicked != null) filePicked.onReceiveValue(files);
        filePicked = null;
    }

    private boolean has(String permission) {
        return activity.checkSelfPermission(permission) == PackageManager.PERMISSION_GRANTED;
    }
}
