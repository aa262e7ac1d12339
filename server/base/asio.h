#pragma once

// Boost 1.74's Asio uses std::exchange without including this.
#include <utility>

#define BOOST_ASIO_DISABLE_CO_AWAIT
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>

namespace tailback::server {
namespace asio = boost::asio;
}
