// Settings, counters, handles and the frame around every call.
#include <cstdio>
#include <cstdlib>
#include <map>
#include <mutex>
#include <set>
#include <sstream>

#include "standin.h"

namespace standin {
namespace {

struct Refusal {
  std::string why;
};

std::map<std::string, long> initial_values() {
  std::map<std::string, long> values = {{"devices", 1},
                                        {"memory", 16L << 30},
                                        {"driver_version", 99000},
                                        {"capability", 80},
                                        {"init_status", 0},
                                        {"seed", 1},
                                        {"fail_call", 0},
                                        {"fail_fatally", 0},
                                        {"tails_only", 0},
                                        {"calls", 0},
                                        {"launches", 0},
                                        {"allocations", 0},
                                        {"copied_bytes", 0},
                                        {"live_bytes", 0},
                                        {"live_handles", 0},
                                        {"refusals", 0},
                                        {"ptx", 0},
                                        {"corrupt", 0},
                                        {"corrupted_words", 0},
                                        {"instructions", 0},
                                        {"narrow_instructions", 0},
                                        {"ptx_launches", 0},
                                        {"waits", 0},
                                        {"uploaded_bytes", 0},
                                        {"library_handles", 0}};
  const char* text = std::getenv("TRISYNC_STANDIN");
  std::istringstream settings(text ? text : "");
  for (std::string setting; std::getline(settings, setting, ',');) {
    const size_t equals = setting.find('=');
    const auto entry = values.find(setting.substr(0, equals));
    if (entry == values.end() || equals == std::string::npos) {
      std::fprintf(stderr, "stand-in: TRISYNC_STANDIN has no setting '%s'\n", setting.c_str());
      std::_Exit(2);
    }
    entry->second = std::atol(setting.c_str() + equals + 1);
  }
  return values;
}

std::set<Object*> objects;

void record(const std::string& why) {
  value("refusals")++;
  last_refusal() = why;
  std::fprintf(stderr, "stand-in: %s\n", why.c_str());
}

}  // namespace

CUctx_st contexts[MOST_DEVICES];

long& value(const std::string& name) {
  static std::map<std::string, long> values = initial_values();
  return values.at(name);
}

std::string& last_refusal() {
  static std::string why;
  return why;
}

std::vector<CUcontext>& context_stack() {
  thread_local std::vector<CUcontext> stack;
  return stack;
}

void refuse(const std::string& why) { throw Refusal{why}; }

void fault(const std::string& why) {
  record(why);
  context_stack().back()->lost = true;
}

void exclusively(const std::function<void()>& body) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  body();
}

int call(const char* name, const Statuses& statuses, Scope scope, bool releases,
         const std::function<void()>& body) {
  int status = 0;
  exclusively([&] {
    const bool injected = ++value("calls") == value("fail_call");
    try {
      if (scope == Scope::CONTEXT) {
        require(!context_stack().empty(), "no context is current on this thread");
        CUcontext context = context_stack().back();
        require(context->retains > 0, "the current context was released");
        context->lost |= injected && value("fail_fatally");
        if (context->lost) {
          status = statuses.device_lost;
          return;
        }
      }
      if (!injected || releases) body();
      if (injected) throw OutOfMemory();
    } catch (const OutOfMemory&) {
      status = statuses.out_of_memory;
    } catch (const Refusal& refusal) {
      record(name + (": " + refusal.why));
      status = statuses.refused;
    }
  });
  return status;
}

void adopt(Object* object) {
  object->context = context_stack().back();
  objects.insert(object);
  value("live_handles")++;
}

void require_live(const Object* object) {
  require(objects.count(const_cast<Object*>(object)), "a handle is null, destroyed or unknown");
  require(object->context == context_stack().back(), "a handle belongs to another device");
}

void destroy(Object* object) {
  require_live(object);
  objects.erase(object);
  value("live_handles")--;
  delete object;
}

void reset(CUcontext context) {
  context_stack().push_back(context);
  for (Object* object : std::set(objects)) {
    if (object->context == context) destroy(object);
  }
  context_stack().pop_back();
  context->lost = false;
}

}  // namespace standin
