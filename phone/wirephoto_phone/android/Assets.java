package org.wirephoto.agent;

import android.content.res.AssetManager;
import android.net.Uri;
import android.webkit.RenderProcessGoneDetail;
import android.webkit.WebResourceRequest;
import android.webkit.WebResourceResponse;
import android.webkit.WebView;
import android.webkit.WebViewClient;
import java.io.ByteArrayInputStream;
import java.io.IOException;

/** Takes every page and script from the APK, so no other page can ever reach the bridge. */
final class Assets extends WebViewClient {
    /** A secure origin, which the camera needs, under a name that never resolves. */
    static final String HOME = "https://wirephoto.invalid/";

    private static final String[][] TYPES = {
        {".html", "text/html"}, {".css", "text/css"}, {".js", "text/javascript"}, {".mjs", "text/javascript"},
        {".json", "application/json"}, {".svg", "image/svg+xml"}, {".wasm", "application/wasm"},
    };

    interface Owner {
        void onRendererGone();

        /** Opens an `sms:` link in the messaging app. */
        void openMessage(Uri link);
    }

    private final AssetManager assets;
    private final Owner owner;

    Assets(AssetManager assets, Owner owner) {
        this.assets = assets;
        this.owner = owner;
    }

    /** Overrides API 26's. Without it, the app dies with the renderer. */
    public boolean onRenderProcessGone(WebView view, RenderProcessGoneDetail detail) {
        owner.onRendererGone();
        return true;
    }

    @Override
    public WebResourceResponse shouldInterceptRequest(WebView view, WebResourceRequest request) {
        Uri url = request.getUrl();
        if (!url.getScheme().startsWith("http")) return null;
        if (!url.toString().startsWith(HOME)) return isForCentre(request) ? null : missing();
        String path = url.getPath().equals("/") ? "index.html" : url.getPath().substring(1);
        try {
            return new WebResourceResponse(typeOf(path), null, assets.open(path));
        } catch (IOException absent) {
            return missing();
        }
    }

    @Override
    public boolean shouldOverrideUrlLoading(WebView view, String url) {
        if (url.startsWith("sms:")) owner.openMessage(Uri.parse(url));
        return !url.startsWith(HOME);
    }

    /** The page's own policy names the one host that it may post to. */
    private static boolean isForCentre(WebResourceRequest request) {
        return request.getUrl().getScheme().equals("https")
                && request.getMethod().equals("POST")
                && !request.isForMainFrame();
    }

    private static WebResourceResponse missing() {
        return new WebResourceResponse(
                "text/plain", null, 404, "Not Found", null, new ByteArrayInputStream(new byte[0]));
    }

    private static String typeOf(String path) {
        for (String[] type : TYPES) {
            if (path.endsWith(type[0])) return type[1];
        }
        return "application/octet-stream";
    }
}
