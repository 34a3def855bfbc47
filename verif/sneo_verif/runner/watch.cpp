// Tells whether any signal that Python waits on has changed. Verilator's own polling takes as long
// as the design does, so main.cpp asks here first. verilated.mk renames two functions of Verilator's
// VPI, and those below stand in for them to learn which signals are watched.
#include <algorithm>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "verilated_vpi.h"

extern "C" vpiHandle verilator_register_cb(p_cb_data);
extern "C" PLI_INT32 verilator_remove_cb(vpiHandle);

namespace watch {
struct Watch {
    vpiHandle callback;
    std::string_view bytes;  // empty if they cannot be found, as for one word of a memory
    std::string before;
};
std::vector<Watch> watches;
std::unordered_map<vpiHandle, std::string_view> known;

std::string_view find_bytes(vpiHandle signal) {
    const std::string name = vpi_get_str(vpiFullName, signal);
    const size_t dot = name.rfind('.');
    const auto* scope = Verilated::threadContextp()->scopeFind(name.substr(0, dot).c_str());
    const VerilatedVar* variable = scope ? scope->varFind(name.c_str() + dot + 1) : nullptr;
    if (!variable) return {};
    return {static_cast<const char*>(variable->datap()), variable->totalSize()};
}

// Since the last call.
bool changed() {
    bool any = false;
    for (Watch& each : watches) {
        const bool same = each.bytes.size() == 1 ? each.bytes.data()[0] == each.before.data()[0]
                                                 : !each.bytes.empty() && each.bytes == each.before;
        if (same) continue;
        each.before = each.bytes;
        any = true;
    }
    return any;
}
}  // namespace watch

extern "C" vpiHandle vpi_register_cb(p_cb_data request) {
    const vpiHandle callback = verilator_register_cb(request);
    if (callback && request->reason == cbValueChange) {
        const auto [entry, added] = watch::known.try_emplace(request->obj);
        if (added) entry->second = watch::find_bytes(request->obj);
        watch::watches.push_back({callback, entry->second, std::string{entry->second}});
    }
    return callback;
}

extern "C" PLI_INT32 vpi_remove_cb(vpiHandle callback) {
    auto& all = watch::watches;
    const auto same = [=](const watch::Watch& each) { return each.callback == callback; };
    all.erase(std::remove_if(all.begin(), all.end(), same), all.end());
    return verilator_remove_cb(callback);
}
