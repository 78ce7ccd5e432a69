// The native half of the tests' StandIn class.
#include <jni.h>

#include <stdexcept>

#include "executor.h"

using namespace standin;

namespace {

void with_value(JNIEnv* java, jstring name, const std::function<void(long&)>& use) {
  const char* text = java->GetStringUTFChars(name, nullptr);
  try {
    exclusively([&] { use(value(text)); });
  } catch (const std::out_of_range&) {
    java->ThrowNew(java->FindClass("java/lang/IllegalArgumentException"), text);
  }
  java->ReleaseStringUTFChars(name, text);
}

}  // namespace

#define NATIVE(Result, name) \
  extern "C" JNIEXPORT Result Java_dev_trisync_internal_cuda_StandIn_##name

NATIVE(jlong, get)(JNIEnv* java, jclass, jstring name) {
  long result = 0;
  with_value(java, name, [&](long& current) { result = current; });
  return result;
}

NATIVE(void, set)(JNIEnv* java, jclass, jstring name, jlong next) {
  with_value(java, name, [&](long& current) { current = next; });
}

NATIVE(jstring, lastRefusal)(JNIEnv* java, jclass) {
  std::string why;
  exclusively([&] { why = last_refusal(); });
  return java->NewStringUTF(why.c_str());
}

NATIVE(jstring, kernelNames)(JNIEnv* java, jclass) {
  std::string names;
  for (const auto& kernel : kernels()) names += kernel.first + " ";
  return java->NewStringUTF(names.c_str());
}

NATIVE(jlong, launchesOf)(JNIEnv* java, jclass, jstring name) {
  const char* text = java->GetStringUTFChars(name, nullptr);
  long launches = 0;
  exclusively([&] { launches = kernels().at(text).launches; });
  java->ReleaseStringUTFChars(name, text);
  return launches;
}

NATIVE(jlong, launchesOn)(JNIEnv*, jclass, jint device) {
  long launches = 0;
  exclusively([&] { launches = contexts[device].launches; });
  return launches;
}

NATIVE(void, lose)(JNIEnv*, jclass, jint device) {
  exclusively([&] { contexts[device].lost = true; });
}

NATIVE(jint, contextDepth)(JNIEnv*, jclass) { return context_stack().size(); }
