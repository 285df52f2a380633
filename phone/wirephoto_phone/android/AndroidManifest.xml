<?xml version="1.0" encoding="utf-8"?>
<!-- It asks for no INTERNET permission: the app is in its assets. A send-only build drops what lies between
     the "receiving" marks. -->
<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="org.wirephoto.agent">
  <uses-sdk android:minSdkVersion="26" android:targetSdkVersion="35" />
  <uses-permission android:name="android.permission.CAMERA" />
  <uses-permission android:name="android.permission.SEND_SMS" />
  <!-- receiving -->
  <uses-permission android:name="android.permission.RECEIVE_SMS" />
  <!-- /receiving -->

  <application android:label="Wirephoto" android:icon="@mipmap/icon" android:allowBackup="false"
      android:theme="@android:style/Theme.Material.Light.NoActionBar">
    <activity android:name=".Shell" android:exported="true" android:launchMode="singleTask"
        android:configChanges="orientation|screenSize|smallestScreenSize|screenLayout|keyboardHidden|uiMode"
        android:windowSoftInputMode="adjustResize">
      <intent-filter>
        <action android:name="android.intent.action.MAIN" />
        <category android:name="android.intent.category.LAUNCHER" />
      </intent-filter>
      <intent-filter>
        <action android:name="android.intent.action.SEND" />
        <category android:name="android.intent.category.DEFAULT" />
        <data android:mimeType="text/plain" />
      </intent-filter>
    </activity>

    <receiver android:name=".Reports" android:exported="false" />
    <!-- receiving -->
    <receiver android:name=".Replies" android:exported="true"
        android:permission="android.permission.BROADCAST_SMS">
      <intent-filter>
        <action android:name="android.provider.Telephony.SMS_RECEIVED" />
      </intent-filter>
      <intent-filter>
        <action android:name="android.intent.action.DATA_SMS_RECEIVED" />
        <data android:scheme="sms" android:host="*" android:port="53739" />
      </intent-filter>
    </receiver>
    <!-- /receiving -->
  </application>
</manifest>
