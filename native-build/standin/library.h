// What the stand-ins for cuBLAS, cuSOLVER and cuRAND have in common. Each defines STATUSES.
#pragma once

#include "standin.h"

#define API(releases, ...) \
  Status(standin::call(__func__, STATUSES, standin::Scope::CONTEXT, releases, [&] { __VA_ARGS__; }))

namespace standin {

struct LibraryHandle : Object {
  CUstream stream = nullptr;
  LibraryHandle() { value("library_handles")++; }
};

inline void set_stream(LibraryHandle* handle, CUstream stream) {
  live(handle).stream = &live(stream);
}

// Counts a call that puts work on a handle's stream, and returns that stream.
inline CUstream enqueue(LibraryHandle* handle) {
  value("launches")++;
  return live(handle).stream;
}

}  // namespace standin
