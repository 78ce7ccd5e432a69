// The driver API: libcuda.so.1.
#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <map>
#include <string_view>

#include "module.h"
#include "standin.h"

using namespace standin;

struct CUevent_st : Object {
  CUstream stream = nullptr;
  size_t copies = 0;  // How many its stream had been given when it was recorded.
};

namespace {

constexpr Statuses STATUSES = {CUDA_ERROR_INVALID_VALUE, CUDA_ERROR_OUT_OF_MEMORY,
                               CUDA_ERROR_ILLEGAL_ADDRESS};
bool initialized = false;

#define API(scope, releases, ...) \
  CUresult(call(__func__, STATUSES, Scope::scope, releases, [&] { __VA_ARGS__; }))

CUcontext context_of(CUdevice device) {
  require(initialized, "cuInit was not called");
  require(device >= 0 && device < std::min<long>(value("devices"), MOST_DEVICES), "no such device");
  return &contexts[device];
}

char* address(CUdeviceptr pointer) { return reinterpret_cast<char*>(pointer); }

// The driver copies pageable memory too, but only by blocking, at a time that it does not promise.
void require_page_locked(const void* host, size_t bytes) {
  const Allocation* allocation = allocation_at(host);
  require(allocation && !allocation->on_device &&
              static_cast<const char*>(host) + bytes <= allocation->begin + allocation->size,
          "the host side of a copy is not within page-locked memory");
}

std::string_view argument_buffer(void** extra) {
  const char* buffer = nullptr;
  const size_t* size = nullptr;
  for (; extra && extra[0] != CU_LAUNCH_PARAM_END; extra += 2) {
    if (extra[0] == CU_LAUNCH_PARAM_BUFFER_POINTER) buffer = static_cast<char*>(extra[1]);
    if (extra[0] == CU_LAUNCH_PARAM_BUFFER_SIZE) size = static_cast<size_t*>(extra[1]);
  }
  require(buffer && size, "the arguments are not in one buffer, so their size cannot be checked");
  return {buffer, *size};
}

// A kernel may touch only the allocations that its arguments point into.
std::vector<const Allocation*> reachable(std::string_view arguments, CUstream stream) {
  std::vector<const Allocation*> found;
  for (size_t at = 0; at + sizeof(void*) <= arguments.size(); at += sizeof(void*)) {
    void* pointer;
    std::memcpy(&pointer, arguments.data() + at, sizeof pointer);
    if (const Allocation* allocation = allocation_at(pointer)) {
      use_on(stream, pointer, 1, 1, "an argument");
      found.push_back(allocation);
    }
  }
  return found;
}

}  // namespace

extern "C" {

CUresult cuInit(unsigned flags) {
  const CUresult status = API(GLOBAL, false, require(flags == 0, "the flags are not zero"));
  if (status) return status;
  if (value("devices") == 0) return CUDA_ERROR_NO_DEVICE;
  initialized = value("init_status") == 0;
  return CUresult(value("init_status"));
}

CUresult cuDriverGetVersion(int* version) {
  return API(GLOBAL, false, *version = value("driver_version"));
}

CUresult cuDeviceGetCount(int* count) {
  return API(GLOBAL, false, context_of(0); *count = value("devices"));
}

CUresult cuDeviceGet(CUdevice* device, int ordinal) {
  return API(GLOBAL, false, context_of(ordinal); *device = ordinal);
}

CUresult cuDeviceGetName(char* name, int length, CUdevice device) {
  return API(GLOBAL, false, context_of(device);
             std::snprintf(name, length, "host stand-in (not a GPU)"));
}

CUresult cuDeviceGetAttribute(int* result, CUdevice_attribute attribute, CUdevice device) {
  return API(GLOBAL, false, {
    context_of(device);
    const bool major = attribute == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR;
    require(major || attribute == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR,
            "no such attribute");
    *result = major ? value("capability") / 10 : value("capability") % 10;
  });
}

CUresult cuDevicePrimaryCtxRetain(CUcontext* context, CUdevice device) {
  return API(GLOBAL, false, {
    *context = context_of(device);
    (*context)->retains++;
    value("live_handles")++;
  });
}

// The driver frees all with the last release. Only a lost device does here, so that leaks show.
CUresult cuDevicePrimaryCtxRelease_v2(CUdevice device) {
  return API(GLOBAL, true, {
    CUcontext context = context_of(device);
    require(context->retains > 0, "the context is not retained");
    value("live_handles")--;
    if (--context->retains == 0 && context->lost) reset(context);
  });
}

CUresult cuCtxPushCurrent_v2(CUcontext context) {
  return API(GLOBAL, false, {
    require(context >= contexts && context < contexts + MOST_DEVICES && context->retains > 0,
            "the context is not retained");
    context_stack().push_back(context);
  });
}

CUresult cuCtxPopCurrent_v2(CUcontext* context) {
  return API(GLOBAL, true, {
    require(!context_stack().empty(), "no context is current on this thread");
    if (context) *context = context_stack().back();
    context_stack().pop_back();
  });
}

CUresult cuCtxSynchronize() { return API(CONTEXT, false, {}); }

CUresult cuMemGetInfo_v2(size_t* free, size_t* total) {
  return API(CONTEXT, false, *total = value("memory");
             *free = *total - context_stack().back()->live_bytes);
}

CUresult cuMemAlloc_v2(CUdeviceptr* pointer, size_t bytes) {
  return API(CONTEXT, false, *pointer = reinterpret_cast<CUdeviceptr>(allocate(bytes, true)));
}

CUresult cuMemFree_v2(CUdeviceptr pointer) {
  return API(CONTEXT, true, release(address(pointer), true));
}

CUresult cuMemAllocHost_v2(void** pointer, size_t bytes) {
  return API(CONTEXT, false, *pointer = allocate(bytes, false));
}

CUresult cuMemFreeHost(void* pointer) { return API(CONTEXT, true, release(pointer, false)); }

CUresult cuStreamCreate(CUstream* stream, unsigned flags) {
  return API(CONTEXT, false, require(flags <= 1, "no such flag"); *stream = create<CUstream_st>());
}

CUresult cuStreamSynchronize(CUstream stream) {
  return API(CONTEXT, false, value("waits")++; synchronize(stream));
}

CUresult cuStreamDestroy_v2(CUstream stream) {
  return API(CONTEXT, true, live(stream).on_synchronize.clear(); synchronize(stream);
             destroy(stream));
}

CUresult cuEventCreate(CUevent* event, unsigned flags) {
  return API(CONTEXT, false, require(flags <= 3, "no such flag"); *event = create<CUevent_st>());
}

CUresult cuEventRecord(CUevent event, CUstream stream) {
  return API(CONTEXT, false, live(event).stream = &live(stream);
             event->copies = stream->completed + stream->on_synchronize.size());
}

// An event that was never recorded is complete.
CUresult cuEventSynchronize(CUevent event) {
  return API(CONTEXT, false, if (live(event).stream) complete(event->stream, event->copies));
}

CUresult cuEventDestroy_v2(CUevent event) { return API(CONTEXT, true, destroy(event)); }

CUresult cuMemcpyHtoDAsync_v2(CUdeviceptr to, const void* from, size_t bytes, CUstream stream) {
  return API(CONTEXT, false, {
    require_page_locked(from, bytes);
    use_on(stream, address(to), bytes, 1, "the destination");
    std::memcpy(address(to), from, bytes);
    mark_written(address(to), bytes);
    value("copied_bytes") += bytes;
    value("uploaded_bytes") += bytes;
    stream->on_synchronize.push_back([from, sent = std::string(address(to), bytes)] {
      require(std::memcmp(from, sent.data(), sent.size()) == 0,
              "the source of a copy changed before the copy was waited for");
    });
  });
}

// The data arrives only when the stream is waited for.
CUresult cuMemcpyDtoHAsync_v2(void* to, CUdeviceptr from, size_t bytes, CUstream stream) {
  return API(CONTEXT, false, {
    require_page_locked(to, bytes);
    use_on(stream, address(from), bytes, 1, "the source");
    value("copied_bytes") += bytes;
    stream->on_synchronize.push_back([to, sent = std::string(address(from), bytes)] {
      std::memcpy(to, sent.data(), sent.size());
    });
  });
}

CUresult cuMemcpyDtoDAsync_v2(CUdeviceptr to, CUdeviceptr from, size_t bytes, CUstream stream) {
  return API(CONTEXT, false, {
    use_on(stream, address(from), bytes, 1, "the source");
    use_on(stream, address(to), bytes, 1, "the destination");
    require(to >= from + bytes || from >= to + bytes, "the ranges overlap");
    std::memcpy(address(to), address(from), bytes);
    mark_written(address(to), bytes);
  });
}

CUresult cuMemsetD8Async(CUdeviceptr to, unsigned char byte, size_t bytes, CUstream stream) {
  return API(CONTEXT, false, {
    use_on(stream, address(to), bytes, 1, "the destination");
    std::memset(address(to), byte, bytes);
    mark_written(address(to), bytes);
    value("launches")++;
  });
}

CUresult cuModuleLoadData(CUmodule* module, const void* image) {
  return API(CONTEXT, false, {
    std::string loaded = load_image(static_cast<const char*>(image));
    *module = create<CUmod_st>();
    (*module)->image = std::move(loaded);
  });
}

CUresult cuModuleUnload(CUmodule module) { return API(CONTEXT, true, destroy(module)); }

CUresult cuModuleGetFunction(CUfunction* function, CUmodule module, const char* name) {
  return API(CONTEXT, false, {
    require_live(module);
    *function = &(module->functions[name] = find_function(module, name));
  });
}

CUresult cuLaunchKernel(CUfunction function, unsigned grid_x, unsigned grid_y, unsigned grid_z,
                        unsigned block_x, unsigned block_y, unsigned block_z, unsigned shared_bytes,
                        CUstream stream, void** parameters, void** extra) {
  return API(CONTEXT, false, {
    require(function, "the function is null");
    require_live(function->module);
    require_live(stream);
    require(grid_x >= 1 && grid_x <= 0x7fffffff && grid_y >= 1 && grid_y <= 65535,
            "the grid is beyond the limits");
    require(block_x >= 1 && block_x <= function->most_threads && block_x % 32 == 0,
            "the thread block is beyond the kernel's bound, or not whole warps");
    require(grid_z == 1 && block_y == 1 && block_z == 1 && shared_bytes == 0 && !parameters,
            "the launch has a form that the stand-in does not run");
    const std::string_view arguments = argument_buffer(extra);
    require(arguments.size() == function->kernel->argument_bytes,
            "the arguments do not have the size that the kernel declares");
    require(!value("ptx") || function->kernel->run_ptx[value("ptx") - 1],
            "the kernel is not in the shipped PTX");
    value("launches")++;
    value("ptx_launches") += value("ptx") != 0;
    stream->context->launches++;
    const long number =
        1 + std::distance(kernels().begin(), kernels().find(function->kernel->name));
    const std::string why =
        (number == value("corrupt") ? execute_corruptly : execute)({function->kernel,
                                                                    {grid_x, grid_y},
                                                                    block_x,
                                                                    arguments,
                                                                    stream,
                                                                    reachable(arguments, stream)});
    if (!why.empty()) fault(function->kernel->name + (": " + why));
  });
}

}  // extern "C"
