#include <dlfcn.h>
#include <netdb.h>

#include <cstdlib>
#include <fstream>
#include <string>

// For LD_PRELOAD. A name that ends in .test has the address that is in the file MOCK_ADDRESS, and
// fails to resolve while there is none. No name reaches a real resolver.

extern "C" int getaddrinfo(const char* name, const char* service, const addrinfo* hints,
                           addrinfo** found) {
  std::string address = name == nullptr ? "" : name;
  if (address.ends_with(".test") && !(std::ifstream(std::getenv("MOCK_ADDRESS")) >> address))
    return EAI_AGAIN;
  addrinfo numeric = hints == nullptr ? addrinfo{} : *hints;
  numeric.ai_flags |= AI_NUMERICHOST;
  const auto real = reinterpret_cast<decltype(&getaddrinfo)>(dlsym(RTLD_NEXT, "getaddrinfo"));
  return real(name == nullptr ? nullptr : address.c_str(), service, &numeric, found);
}
